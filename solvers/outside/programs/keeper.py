"""The process that runs one program and holds the clock.

It does nothing else, so neither the validator nor a busy campaign can delay a stamp.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from psplib_energy.solvers.outside.processes.family import Family, in_background
from psplib_energy.solvers.outside.programs.output import Line, Log, Output
from psplib_energy.solvers.outside.programs.program import words_of

GRACE_SECONDS = 0.5  # between SIGTERM and SIGKILL

_CHUNK = 2**16
_DRAIN_SECONDS = 2  # for a pipe that a process beyond our reach holds open


@dataclass(frozen=True)
class Order:
    """What to run. ``files`` has a name and a text for each placeholder of a file."""

    command: str
    values: dict[str, str]
    files: dict[str, tuple[str, str]]
    time_limit: float


@dataclass(frozen=True)
class Report:
    """What a program did. ``returncode`` is None if it did not end by itself."""

    cannot_start: str = ""
    returncode: int | None = None
    seconds: float = 0.0
    lines: list[Line] = field(default_factory=list)
    overlong: int = 0
    was_cut_off: bool = False
    log: str = ""


def main() -> None:
    """Read an `Order` from standard input, and answer with a `Report`."""
    with suppress(EOFError, BrokenPipeError):  # the campaign has been killed
        order = pickle.load(sys.stdin.buffer)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            report = _run(_command(order, Path(folder)), order.time_limit)
        pickle.dump(report, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    os._exit(0)


def _command(order: Order, folder: Path) -> list[str]:
    """Write the instance's files, and fill in the placeholders."""
    values = dict(order.values)
    for placeholder, (name, text) in order.files.items():
        (folder / name).write_bytes(text.encode())
        values[placeholder] = str(folder / name)
    return words_of(order.command, values)


def _run(command: list[str], time_limit: float) -> Report:
    pipe = subprocess.PIPE
    try:
        family = Family(command, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe)
    except (OSError, ValueError) as error:
        return Report(cannot_start=_why_not(command[0], error))
    log = Log()
    output = Output(log)
    readers = [
        in_background(_read_output, family.process.stdout, family, output),
        in_background(_read_errors, family.process.stderr, log),
    ]
    in_background(_await_dismissal, family)

    family.wait(time_limit)
    returncode = family.process.returncode
    seconds = min(family.elapsed(), time_limit)
    family.end(GRACE_SECONDS)
    deadline = time.monotonic() + _DRAIN_SECONDS
    for reader in readers:
        reader.join(max(0, deadline - time.monotonic()))
    return Report(
        returncode=returncode,
        seconds=seconds,
        lines=list(output.lines),
        overlong=output.overlong,
        was_cut_off=output.is_full,
        log=log.text(),
    )


def _read_output(pipe: IO[bytes], family: Family, output: Output) -> None:
    while data := os.read(pipe.fileno(), _CHUNK):
        output.add(data, family.elapsed())
        if output.is_full:
            return family.stop_waiting()
    output.close()


def _read_errors(pipe: IO[bytes], log: Log) -> None:
    while data := os.read(pipe.fileno(), _CHUNK):
        log.write(data)


def _await_dismissal(family: Family) -> None:
    os.read(sys.stdin.fileno(), 1)
    family.stop_waiting()


def _why_not(executable: str, error: Exception) -> str:
    """Why a program did not start, with the likely remedy."""
    is_here = os.path.isfile(executable)
    if not isinstance(error, FileNotFoundError):
        remedy = "Check that it is a program, and that it is marked as executable."
    elif not is_here:
        remedy = f"Check the path; the working folder is {os.getcwd()}."
    elif not os.path.dirname(executable):
        remedy = f"For the file in this folder, write ./{executable}."
    else:
        remedy = "Check the interpreter on its #! line, and its line endings."
    reason = getattr(error, "strerror", None) or error
    return f"cannot start {executable} ({reason}). {remedy}"

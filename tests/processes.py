"""Running the command line as a process, and reading what a campaign left."""

import subprocess
import sys
import time
from contextlib import contextmanager

from psplib_energy.formats.stored import runs

COMMAND = [sys.executable, "-m", "psplib_energy"]


def outcomes(folder):
    """What a campaign left, less its timings."""
    found = sorted(
        (runs.key_of(result), result.solution, result.schedules)
        for result in runs.read(folder)
    )
    return found, {path.name: path.read_bytes() for path in folder.glob("*.json")}


def lines(folder):
    """The number of whole runs that a folder holds."""
    file = folder / "runs.jsonl"
    return file.read_bytes().count(b"\n") if file.exists() else 0


def wait_for(condition):
    deadline = time.monotonic() + 150
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@contextmanager
def started(*command, **options):
    with subprocess.Popen(list(map(str, command)), text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()

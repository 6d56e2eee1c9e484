"""What the benchmark scripts share: timing a command, and printing a table."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from psplib_energy.reports.tables.table import Column, Table

SETS = ("j30", "j60", "j90", "j120")


_RSS_UNITS_PER_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


class Usage(NamedTuple):
    """Wall time, peak memory and CPU time."""

    seconds: float
    megabytes: float
    cpu_seconds: float


def command(
    *arguments: object, repeats: int = 1, environment: Mapping[str, str] | None = None
) -> Usage:
    """Run ``psplib-energy ARGUMENTS`` in a new process; the quickest repeat counts."""
    call = ("-m", "psplib_energy", *arguments)
    return min(python(call, environment or {}) for _ in range(repeats))


def python(
    arguments: Sequence[object],
    environment: Mapping[str, str],
    folder: Path | None = None,
) -> Usage:
    """Run ``python ARGUMENTS`` once, in this folder or the current one."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        env={**os.environ, **environment},
        cwd=folder,
    )
    # Unlike Popen.wait, wait4 tells the peak memory of this one child.
    _, status, resources = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{process.args} ended with status {process.returncode}")
    megabytes = resources.ru_maxrss / _RSS_UNITS_PER_MEGABYTE
    return Usage(seconds, megabytes, resources.ru_utime + resources.ru_stime)


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table of formatted cells: a label, then figures."""
    label, *figures = header
    columns = [Column(label, label), *(Column(name, name, ">") for name in figures)]
    cells = [dict(zip(header, map(str, row), strict=True)) for row in rows]
    print(Table(columns, cells, title).render("markdown"), flush=True)

"""What the benchmark scripts share: timing a command, and printing figures beside their targets."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from psplib_energy.reports.tables.table import Column, Table

SETS = ("j30", "j60", "j90", "j120")


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def command(
    *arguments: object, repeats: int = 1, environment: Mapping[str, str] | None = None
) -> Cost:
    """The wall time and peak memory of ``psplib-energy ARGUMENTS`` in a new process; the quickest of the repeats."""
    costs = []
    for _ in range(repeats):
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "psplib_energy", *map(str, arguments)],
            stdout=subprocess.DEVNULL,
            env={**os.environ, **(environment or {})},
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"{process.args} ended with status {process.returncode}")
        costs.append(
            Cost(
                time.perf_counter() - started,
                usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
            )
        )
    return min(costs)


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table whose cells are already formatted. The first column is a label."""
    columns = [
        Column(name, name, ">" * bool(index)) for index, name in enumerate(header)
    ]
    cells = [dict(zip(header, map(str, row), strict=True)) for row in rows]
    print(Table(columns, cells, title).render("markdown"), flush=True)


def at_most(
    what: str, measured: float, target: float, unit: str
) -> tuple[str, str, str, str]:
    return (
        what,
        f"{measured:.3g} {unit}",
        f"{target:g} {unit}",
        "yes" if measured <= target else "no",
    )

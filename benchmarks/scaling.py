"""Time and memory at ten times the usual size, by jobs and by files.

Needs no download.

python benchmarks/scaling.py
"""

import tempfile
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

from measure import Usage, command, show

import psplib_energy as pe

CASES = {  # the usual and the tenfold size, each as jobs and files
    "120 to 1,200 jobs, 100 files": ((120, 100), (1200, 100)),
    "2,000 to 20,000 files, 30 jobs": ((30, 2000), (30, 20_000)),
}


def one_after_another(instance: pe.Instance) -> pe.Solution:
    """A feasible schedule, since generated jobs are numbered in precedence order."""
    durations = [job.modes[0].duration for job in instance.jobs[:-1]]
    starts = accumulate(durations, initial=0)
    return pe.Solution(instance.name, (1,) * len(instance.jobs), tuple(starts))


def write_solutions(instances: Path, solutions: Path) -> None:
    files = instances.glob("*.mm")
    pe.write((one_after_another(pe.read(file)) for file in files), solutions)


def usages(jobs: int, count: int) -> dict[str, Usage]:
    with tempfile.TemporaryDirectory() as folder:
        projects = Path(folder, "projects")
        instances = Path(folder, "instances")
        solutions = Path(folder, "solutions.jsonl")
        size = ("--jobs", jobs, "--count", count)
        command("generate", *size, "--single-mode", "-o", projects)
        converted = command("convert", projects, "-o", instances)
        write_solutions(instances, solutions)
        return {
            "info": command("info", instances),
            "convert": converted,
            "validate": command("validate", instances),
            "score": command("score", instances, solutions),
        }


def rows(usual: dict[str, Usage], tenfold: dict[str, Usage]) -> Iterator[list[str]]:
    for name, small in usual.items():
        large = tenfold[name]
        yield [
            name,
            f"{small.cpu_seconds:.1f} → {large.cpu_seconds:.1f}",
            f"{large.cpu_seconds / small.cpu_seconds:.1f}",
            f"{small.megabytes:.0f} → {large.megabytes:.0f}",
            f"{large.megabytes / small.megabytes:.1f}",
        ]


if __name__ == "__main__":
    header = ("command", "CPU seconds", "time factor", "MB", "memory factor")
    for title, (usual, tenfold) in CASES.items():
        show(title, header, rows(usages(*usual), usages(*tenfold)))

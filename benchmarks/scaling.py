"""Time and memory at ten times the usual size, by jobs and by files. Needs no download.

python benchmarks/scaling.py
"""

import tempfile
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

from measure import Cost, command, show

import psplib_energy as pe

CASES = {
    "120 to 1,200 jobs, 100 files": ((120, 100), (1200, 100)),
    "2,000 to 20,000 files, 30 jobs": ((30, 2000), (30, 20_000)),
}


def one_after_another(instance: pe.Instance) -> pe.Solution:
    """A feasible schedule without a solver. Generated jobs are numbered in precedence order."""
    starts = accumulate(
        (job.modes[0].duration for job in instance.jobs[:-1]), initial=0
    )
    return pe.Solution(instance.name, (1,) * len(instance.jobs), tuple(starts))


def costs(jobs: int, count: int) -> dict[str, Cost]:
    with tempfile.TemporaryDirectory() as folder:
        projects, instances, solutions = (
            Path(folder, name) for name in ("projects", "instances", "solutions.jsonl")
        )
        command(
            "generate",
            "--jobs",
            jobs,
            "--count",
            count,
            "--single-mode",
            "-o",
            projects,
        )
        converted = command("convert", projects, "-o", instances)
        pe.write(
            (one_after_another(pe.read(file)) for file in instances.glob("*.mm")),
            solutions,
        )
        return {
            "info": command("info", instances),
            "convert": converted,
            "validate": command("validate", instances),
            "score": command("score", instances, solutions),
        }


def rows(usual: dict[str, Cost], tenfold: dict[str, Cost]) -> Iterator[list[str]]:
    for name, small in usual.items():
        large = tenfold[name]
        yield [
            name,
            *(
                f"{small.seconds:.1f} → {large.seconds:.1f}",
                f"{large.seconds / small.seconds:.1f}",
            ),
            *(
                f"{small.megabytes:.0f} → {large.megabytes:.0f}",
                f"{large.megabytes / small.megabytes:.1f}",
            ),
        ]


if __name__ == "__main__":
    for title, sizes in CASES.items():
        show(
            title,
            ("command", "seconds", "time factor", "MB", "memory factor"),
            rows(*(costs(*size) for size in sizes)),
        )

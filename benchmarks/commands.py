"""Time and memory of the commands. Takes about three minutes on an idle machine.

python benchmarks/commands.py
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import SETS, Usage, command, show

from psplib_energy.datasets.sets.download import archive

Row = tuple[str, str]  # what was measured, and its figure


def seconds(usage: Usage) -> str:
    return f"{usage.seconds:.3g} s"


def megabytes(usage: Usage) -> str:
    return f"{usage.megabytes:.3g} MB"


def handling(scratch: Path) -> Iterator[Row]:
    """The commands that need no solver. They leave the instances for `solving`."""
    archives = [archive(f"{name}.sm") for name in SETS]
    conversions = [
        command("convert", *archives, "-o", scratch / folder)
        for folder in ("sets", "second", "third")
    ]
    yield "convert 2,040 projects", seconds(min(conversions))

    total = sum(
        command("generate", "--like", name, "-o", scratch / f"like-{name}").seconds
        for name in SETS
    )
    yield "generate 2,040 instances", f"{total:.3g} s"

    huge = command("generate", "--jobs", 10_000, "-o", scratch / "huge")
    yield "generate 10,000 jobs", seconds(huge)
    yield "generate 10,000 jobs, memory", megabytes(huge)
    command("validate", scratch / "huge")

    command("library", "init", scratch / "library", *SETS)
    site = command("library", "site", scratch / "library", "-o", scratch / "site")
    yield "library site, 2,040 records", seconds(site)


def solving(scratch: Path) -> Iterator[Row]:
    """`solve`: a large instance, a large set, and a second worker."""
    command("solve", scratch / "huge")
    command("generate", "--jobs", 1200, "--rs", 0.2, "-o", scratch / "large")
    large = command("solve", scratch / "large", "--schedules", 5000)
    yield "1,200 jobs, 5,000 schedules", seconds(large)
    yield "solve j120, memory", megabytes(command("solve", "j120", "--schedules", 1000))

    one = command("solve", "j30", "--schedules", 50_000, "--workers", 1)
    two = command("solve", "j30", "--schedules", 50_000, "--workers", 2)
    speed_up = one.seconds / two.seconds
    yield "solve j30 at 50,000 schedules, two workers against one", f"{speed_up:.2f}×"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        rows = [*handling(Path(folder)), *solving(Path(folder))]
    show("Commands", ("what", "measured"), rows)

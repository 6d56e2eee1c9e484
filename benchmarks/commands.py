"""Time and memory of the commands, against their targets. Takes about three minutes on an idle machine.

python benchmarks/commands.py
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import SETS, at_most, command, show

from psplib_energy.datasets.sets.download import archive

Row = tuple[str, str, str, str]


def handling(scratch: Path) -> Iterator[Row]:
    archives = [archive(f"{name}.sm") for name in SETS]
    yield at_most("--help", command("--help", repeats=5).seconds, 0.3, "s")
    converted = min(
        command("convert", *archives, "-o", scratch / folder)
        for folder in ("sets", "second", "third")
    )
    yield at_most("convert 2,040 projects", converted.seconds, 10, "s")
    yield at_most(
        "validate them",
        command("validate", scratch / "sets", repeats=3).seconds,
        10,
        "s",
    )
    seconds = sum(
        command("generate", "--like", name, "-o", scratch / f"like-{name}").seconds
        for name in SETS
    )
    yield at_most("generate 2,040 instances", seconds, 30, "s")
    huge = command("generate", "--jobs", 10_000, "-o", scratch / "huge")
    yield at_most("generate 10,000 jobs", huge.seconds, 10, "s")
    yield at_most("generate 10,000 jobs, memory", huge.megabytes, 500, "MB")
    command("validate", scratch / "huge")
    command("library", "init", scratch / "library", *SETS)
    site = command("library", "site", scratch / "library", "-o", scratch / "site")
    yield at_most("library site, 2,040 records", site.seconds, 60, "s")


def solving(scratch: Path) -> Iterator[Row]:
    for solver in ("tp-ga", "memetic"):
        empty_cache = {"NUMBA_CACHE_DIR": str(scratch / f"kernels-{solver}")}
        first = command(
            "solve",
            scratch / "sets/j301_1.mm",
            "--solver",
            solver,
            "--schedules",
            10,
            environment=empty_cache,
        )
        yield at_most(
            f"first solve with {solver}, which compiles", first.seconds, 30, "s"
        )
    command("solve", scratch / "huge")
    command("generate", "--jobs", 1200, "--rs", 0.2, "-o", scratch / "large")
    yield at_most(
        "1,200 jobs, 5,000 schedules",
        command("solve", scratch / "large", "--schedules", 5000).seconds,
        10,
        "s",
    )
    yield at_most(
        "solve j120, memory",
        command("solve", "j120", "--schedules", 1000).megabytes,
        400,
        "MB",
    )
    one, two = (
        command("solve", "j30", "--schedules", 50_000, "--workers", count).seconds
        for count in (1, 2)
    )
    yield (
        "solve j30 at 50,000 schedules, two workers against one",
        f"{one / two:.2f}×",
        "1.8×",
        "yes" if one >= 1.8 * two else "no",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        show(
            "Commands",
            ("what", "measured", "target", "met"),
            [*handling(Path(folder)), *solving(Path(folder))],
        )

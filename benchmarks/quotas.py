"""`memetic` on the quota sets: against `cp`, against an annealer, and its speed.

    python benchmarks/quotas.py [--work DIR] [--sample N] [--seconds S] [PART ...]

Stop it at any time: a rerun does only the runs that are missing. The part `annealer`
reads ``results/quota-annealer.csv`` under PSPLIB_ENERGY_TEST_DATA.
"""

import argparse
import csv
import os
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from measure import SETS, show

import psplib_energy as pe
from psplib_energy.model.objective import efficiency
from psplib_energy.reports.reproduce.runner import ExperimentRunner

SCHEDULES = 50_000


def sample_of(name: str, size: int) -> list[pe.Instance]:
    """Instances ending in ``_1``, spread evenly over the set's parameter groups."""
    firsts = [own for own in pe.load_set(name) if own.name.endswith("_1")]
    size = min(size, len(firsts))
    # Groups cycle through four or five levels of RS, so a fixed step could meet one.
    step = len(firsts) // size
    return [firsts[index * step + index % step] for index in range(size)]


def efficiencies(results: Sequence[pe.Result]) -> list[float]:
    """A run without a schedule counts as 0."""
    return [result.efficiency or 0 for result in results]


def against_cp(runner: ExperimentRunner, options: argparse.Namespace) -> None:
    """`memetic` at 50,000 schedules against `cp` under a time limit."""
    rows = []
    for size in SETS:
        name = f"{size}-quota"
        instances = sample_of(name, options.sample)
        ours = runner.runs(name, "memetic", instances, schedules=SCHEDULES)
        theirs = runner.runs(name, "cp", instances, time_limit=options.seconds)
        pairs = list(zip(efficiencies(ours), efficiencies(theirs), strict=True))
        rows.append(
            (
                name,
                len(instances),
                f"{fmean(efficiencies(ours)):.4f}",
                f"{fmean(efficiencies(theirs)):.4f}",
                sum(memetic > cp for memetic, cp in pairs),
                sum(memetic < cp for memetic, cp in pairs),
                f"{fmean(result.seconds for result in ours):.2f}",
            )
        )
    title = f"Mean η of memetic at {SCHEDULES:,} schedules, cp at {options.seconds:g} s"
    header = (
        "set",
        "instances",
        "memetic",
        "cp",
        "wins",
        "losses",
        "memetic's seconds",
    )
    show(title, header, rows)


def annealer(runner: ExperimentRunner, options: argparse.Namespace) -> None:
    """`memetic` against an annealer that had twenty times as many schedules."""
    data = Path(os.environ.get("PSPLIB_ENERGY_TEST_DATA", ""))
    path = data / "results" / "quota-annealer.csv"
    if not path.is_file():
        sys.exit(f"{path} is missing: set PSPLIB_ENERGY_TEST_DATA")
    with path.open(encoding="utf-8") as file:
        products = {
            row["instance"]: int(row["makespan"]) * int(row["energy"])
            for row in csv.DictReader(file)
        }
    pairs = defaultdict(list)
    for size in SETS:
        name = f"{size}-quota"
        instances = [own for own in pe.load_set(name) if own.name in products]
        if not instances:
            continue
        results = runner.runs(name, "memetic", instances, schedules=SCHEDULES)
        for instance, ours in zip(instances, efficiencies(results), strict=True):
            ideal = instance.lb0 * instance.e_min
            pairs[name].append((ours, efficiency(ideal, products[instance.name])))
    pairs["all"] = [pair for own in pairs.values() for pair in own]
    rows = [
        (
            name,
            len(own),
            f"{fmean(ours for ours, _ in own):.4f}",
            f"{fmean(theirs for _, theirs in own):.4f}",
            sum(ours > theirs for ours, theirs in own),
            sum(ours < theirs for ours, theirs in own),
        )
        for name, own in pairs.items()
    ]
    title = f"Mean η of memetic at {SCHEDULES:,} schedules, the annealer at 1,000,000"
    show(title, ("set", "instances", "memetic", "annealer", "wins", "losses"), rows)


def speed(runner: ExperimentRunner, options: argparse.Namespace) -> None:
    """The CPU time of a counted schedule, with the quota and without, in turns."""
    rows = []
    for size in SETS:
        seconds: dict[bool, float] = defaultdict(float)
        schedules: dict[bool, float] = defaultdict(float)
        for metered in sample_of(f"{size}-quota", options.sample):
            for instance in (metered, replace(metered, quotas=())):
                pe.solve(instance, schedules=10)  # loads the kernels
                started = time.process_time()
                result = pe.solve(instance, schedules=SCHEDULES)
                seconds[bool(instance.quotas)] += time.process_time() - started
                schedules[bool(instance.quotas)] += result.schedules
        plain, quota = (1e6 * seconds[key] / schedules[key] for key in (False, True))
        rows.append((size, f"{plain:.2f}", f"{quota:.2f}", f"{quota / plain:.2f}"))
    header = ("set", "without a quota", "with it", "ratio")
    show("Microseconds per schedule of memetic", header, rows)


PARTS = {"annealer": annealer, "speed": speed, "cp": against_cp}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--work", default="work", help="folder for the runs")
    parser.add_argument("--sample", type=int, default=8, help="instances of each size")
    parser.add_argument("--seconds", type=float, default=60.0, help="for a run of cp")
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"there is no part {unknown.pop()}")
    runner = ExperimentRunner(options.work, workers=options.workers)
    for part in options.parts or PARTS:
        PARTS[part](runner, options)


if __name__ == "__main__":
    main()

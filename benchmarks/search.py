"""`memetic` on the plain sets, and with a minute against a second.

    python benchmarks/search.py [--work DIR] [--sample N] [PART ...]

Stop it at any time: a rerun does only the runs that are missing. The part `plain` reads
``other/mmlib50.tgz``, and Ghent University's critical paths and best-known makespans in
``results/ghent``, under PSPLIB_ENERGY_TEST_DATA.
"""

import argparse
import csv
import os
import sys
from collections.abc import Sequence
from itertools import dropwhile
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from measure import show

import psplib_energy as pe
from psplib_energy.reports.reproduce.runner import BUDGETS, ExperimentRunner

GHENT_FILES = {"j60.sm": "J60_1.csv", "j120.sm": "J120_0.csv", "MMLIB50": "MM50_0.csv"}
TIMED_SAMPLE = 6  # instances of j120


class Known(NamedTuple):
    """What Ghent's tables say of an instance."""

    critical_path: int
    best_makespan: int


def read_ghent(path: Path) -> dict[str, Known]:
    """By instance name, in lower case."""
    lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    table = dropwhile(lambda line: not line.startswith("ID;"), lines)
    return {
        Path(row["Ref1"]).stem.lower(): Known(int(row["CPM"]), int(row["UB value"]))
        for row in csv.DictReader(table, delimiter=";")
        if row["ID"].isdigit() and row["CPM"]  # references follow the instances
    }


def above_the_path(makespans: Sequence[int], known: Sequence[Known]) -> str:
    """The mean percentage by which makespans exceed their critical paths."""
    pairs = zip(makespans, known, strict=True)
    ratio = fmean(makespan / own.critical_path for makespan, own in pairs)
    return f"{100 * (ratio - 1):.2f}"


def plain(runner: ExperimentRunner, options: argparse.Namespace) -> None:
    """The makespans on the sets on which the field competes."""
    data = os.environ.get("PSPLIB_ENERGY_TEST_DATA")
    if not data:
        sys.exit("Set PSPLIB_ENERGY_TEST_DATA to the folder that has results/ghent.")
    rows = []
    for name, file in GHENT_FILES.items():
        if name == "MMLIB50":
            instances = runner.sampled(pe.load_set(Path(data, "other", "mmlib50.tgz")))
        else:
            instances = runner.instances(name)
        table = read_ghent(Path(data, "results", "ghent", file))
        known = [table[Path(instance.name).stem.lower()] for instance in instances]
        row = [name, len(instances)]
        for budget in options.schedules or BUDGETS:
            results = runner.runs(name, "memetic", instances, schedules=budget)
            row.append(above_the_path([result.makespan for result in results], known))
        rows.append([*row, above_the_path([own.best_makespan for own in known], known)])
    budgets = [f"{budget:,}" for budget in options.schedules or BUDGETS]
    header = ("set", "instances", *budgets, "best known")
    show("Mean % above the critical path, by schedules", header, rows)


def minute(runner: ExperimentRunner, options: argparse.Namespace) -> None:
    """What sixty times the time buys, instance by instance."""
    size = options.sample or TIMED_SAMPLE
    runner = ExperimentRunner(runner.folder, sample=size, workers=runner.workers)
    short = runner.runs("j120", "memetic", time_limit=1.0)
    long = runner.runs("j120", "memetic", time_limit=60.0)
    rows = [
        (
            label,
            f"{fmean(result.efficiency for result in results):.4f}",
            f"{fmean(result.schedules for result in results):,.0f}",
            sum(
                own.cost < other.cost
                for own, other in zip(results, others, strict=True)
            ),
        )
        for label, results, others in (("1 s", short, long), ("60 s", long, short))
    ]
    header = ("time limit", "mean η", "mean schedules", "better than the other on")
    show(f"memetic on {size} instances of j120", header, rows)


PARTS = {"plain": plain, "minute": minute}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=" or ".join(PARTS))
    parser.add_argument("--work", default="work", help="folder for the runs")
    parser.add_argument("--sample", type=int, help="instances of each set")
    parser.add_argument(
        "--schedules",
        type=int,
        action="append",
        help="a budget for `plain`; repeatable",
    )
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part is called {', '.join(sorted(unknown))}")
    runner = ExperimentRunner(options.work, options.sample, workers=options.workers)
    for name in options.parts or PARTS:
        PARTS[name](runner, options)


if __name__ == "__main__":
    main()

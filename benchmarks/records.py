"""Regenerate the shipped records and reference results. Stop it at any time: a rerun does only what is missing.

python benchmarks/records.py [--work DIR] [--workers N] [SET ...]
"""

import argparse
import math
import shutil
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from psplib_energy import Instance, Library
from psplib_energy.datasets.records import REFERENCE_FORMAT, ReferenceRun
from psplib_energy.datasets.sets import ENERGY_SETS
from psplib_energy.datasets.standings import gap
from psplib_energy.datasets.store import Store
from psplib_energy.formats import sheet
from psplib_energy.formats.output import write_file
from psplib_energy.library import adopt_runs
from psplib_energy.model.result import Result
from psplib_energy.reports.reproduce.bench import BUDGETS, Bench

DATA = Path(__file__).resolve().parent.parent / "datasets" / "data"
REFERENCE_SOLVERS = ("basic-ga", "tp-ga", "fbi", "memetic")
LONG_RUN = {"j60": 500_000, "j90": 200_000, "j120": 200_000}  # schedules
# Each pass of `exact` takes the open instances whose gap is at most this many percent, with these settings.
PROOFS: dict[str, list[tuple[float, dict[str, Any]]]] = {
    "j30": [(math.inf, {"time_limit": 30.0}), (math.inf, {"time_limit": 60.0, "parameters": {"states": 20_000_000}})],
    "j60": [(2.0, {"time_limit": 4.0})],
    "j90": [(2.0, {"time_limit": 4.0})],
    "j120": [(2.0, {"time_limit": 4.0})],
}


def reference(bench: Bench, name: str) -> list[Result]:
    results = [
        result
        for solver in REFERENCE_SOLVERS
        for budget in BUDGETS
        for result in bench.runs(name, solver, schedules=budget)
    ]
    rows = [(r.instance, r.solver, r.settings["schedules"], r.seed, r.makespan, r.energy) for r in results]
    write_file(DATA / "reference" / f"{name}.csv", f"{REFERENCE_FORMAT}\n{sheet.render([ReferenceRun._fields, *rows])}")
    return results


def still_open(instances: list[Instance], results: list[Result], widest: float) -> list[Instance]:
    by_name = defaultdict(list)
    for result in results:
        by_name[result.instance].append(result)
    gaps = {
        name: gap(min(run.cost for run in runs if run.cost), max(run.cost_bound or 0 for run in runs))
        for name, runs in by_name.items()
    }
    return [instance for instance in instances if 0 < gaps[instance.name] <= widest]


def records(bench: Bench, name: str) -> None:
    results = reference(bench, name) + bench.runs(name, "bound")
    if name in LONG_RUN:
        results += bench.runs(name, "memetic", schedules=LONG_RUN[name])
    for widest, settings in PROOFS[name]:
        results += bench.runs(name, "exact", still_open(bench.instances(name), results, widest), **settings)
    with tempfile.TemporaryDirectory() as scratch:
        Library.init(scratch, name, name=name, empty=True)
        adopt_runs(Store(scratch), results, "best of our solvers")
        shutil.rmtree(DATA / "records" / name, ignore_errors=True)
        shutil.copytree(scratch, DATA / "records" / name)
    (DATA / "records" / name).chmod(0o755)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=ENERGY_SETS)
    parser.add_argument("--work", default="work", help="folder for the runs")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    for name in arguments.sets:
        records(Bench(arguments.work, workers=arguments.workers), name)
        print(f"{name}: done", flush=True)


if __name__ == "__main__":
    main()

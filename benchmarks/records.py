"""Regenerate the shipped records and reference results. Stop it at any time: a rerun does only what is missing.

python benchmarks/records.py [--work DIR] [SET ...]
"""

import argparse
import shutil
import tempfile
from pathlib import Path

from psplib_energy import Instance, Library
from psplib_energy.datasets.records import REFERENCE_FORMAT, ReferenceRun
from psplib_energy.datasets.sets import ENERGY_SETS
from psplib_energy.datasets.store import Store
from psplib_energy.formats import sheet
from psplib_energy.formats.output import write_file
from psplib_energy.library import adopt_runs
from psplib_energy.model.result import Result
from psplib_energy.reports.reproduce.bench import BUDGETS, Bench

DATA = Path(__file__).resolve().parent.parent / "datasets" / "data"
REFERENCE_SOLVERS = ("basic-ga", "tp-ga", "fbi", "memetic")
LONG_RUN = {"j60": 500_000, "j90": 200_000, "j120": 200_000}  # schedules
EXACT_SECONDS = {"j30": (30.0,)}  # each pass takes the instances that are still open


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


def still_open(instances: list[Instance], results: list[Result]) -> list[Instance]:
    bounds = {(result.instance, result.cost_bound) for result in results if result.cost_bound}
    proven = {result.instance for result in results if (result.instance, result.cost) in bounds}
    return [instance for instance in instances if instance.name not in proven]


def records(bench: Bench, name: str) -> None:
    results = reference(bench, name) + bench.runs(name, "bound")
    if name in LONG_RUN:
        results += bench.runs(name, "memetic", schedules=LONG_RUN[name])
    for seconds in EXACT_SECONDS.get(name, ()):
        results += bench.runs(name, "exact", still_open(bench.instances(name), results), time_limit=seconds)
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
    arguments = parser.parse_args()
    for name in arguments.sets:
        records(Bench(arguments.work), name)
        print(f"{name}: done", flush=True)


if __name__ == "__main__":
    main()

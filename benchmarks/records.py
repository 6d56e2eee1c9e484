"""Regenerate the shipped records and reference results.

Stop it at any time: a rerun does only what is missing.

python benchmarks/records.py [--work DIR] [--workers N] [--reference SOLVER] [SET ...]
"""

import argparse
import math
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from psplib_energy import Instance, Library
from psplib_energy.api.library import adopt_runs
from psplib_energy.datasets.library.standings import gap
from psplib_energy.datasets.library.store import Store
from psplib_energy.datasets.records import (
    ReferenceRun,
    read_reference,
    render_reference,
)
from psplib_energy.datasets.sets.named_sets import ENERGY_SETS
from psplib_energy.formats.files.output import write_file
from psplib_energy.model.result import Result
from psplib_energy.reports.reproduce.runner import BUDGETS, ExperimentRunner

DATA = Path(__file__).resolve().parent.parent / "datasets" / "data"
REFERENCE_SOLVERS = ("basic-ga", "tp-ga", "fbi", "memetic")
LONG_RUN = {"j60": 500_000, "j90": 200_000, "j120": 200_000}  # schedules
# Each pass of `exact` takes the open instances whose gap is at most this many percent,
# with these settings.
PROOFS: dict[str, list[tuple[float, dict[str, Any]]]] = {
    "j30": [
        (math.inf, {"time_limit": 30.0}),
        (math.inf, {"time_limit": 60.0, "parameters": {"states": 20_000_000}}),
    ],
    "j60": [(2.0, {"time_limit": 4.0})],
    "j90": [(2.0, {"time_limit": 4.0})],
    "j120": [(2.0, {"time_limit": 4.0})],
}


def reference(
    runner: ExperimentRunner, name: str, solvers: Sequence[str] = REFERENCE_SOLVERS
) -> list[Result]:
    """Rewrite the reference runs of ``solvers``, and keep those of the others."""
    results = [
        result
        for solver in solvers
        for budget in BUDGETS
        for result in runner.runs(name, solver, schedules=budget)
    ]
    path = DATA / "reference" / f"{name}.csv"
    runs = []
    if path.exists():
        runs = [run for run in read_reference(path) if run.solver not in solvers]
    runs += [reference_run(result) for result in results]
    runs.sort(key=lambda run: REFERENCE_SOLVERS.index(run.solver))
    write_file(path, render_reference(runs))
    return results


def reference_run(result: Result) -> ReferenceRun:
    return ReferenceRun(
        result.instance,
        result.solver,
        result.settings["schedules"],
        result.seed,
        result.makespan or 0,
        result.energy or 0,
    )


def still_open(
    instances: list[Instance], results: list[Result], widest: float
) -> list[Instance]:
    """The instances without a proof whose gap is at most ``widest`` percent."""
    by_name = defaultdict(list)
    for result in results:
        by_name[result.instance].append(result)
    gaps = {}
    for name, runs in by_name.items():
        best_cost = min(run.cost for run in runs if run.cost)
        best_bound = max(run.cost_bound or 0 for run in runs)
        gaps[name] = gap(best_cost, best_bound)
    return [instance for instance in instances if 0 < gaps[instance.name] <= widest]


def records(runner: ExperimentRunner, name: str) -> None:
    """Replace a set's shipped library with the best schedules and bounds found."""
    results = reference(runner, name) + runner.runs(name, "bound")
    if name in LONG_RUN:
        results += runner.runs(name, "memetic", schedules=LONG_RUN[name])
    for widest, settings in PROOFS[name]:
        unproven = still_open(runner.instances(name), results, widest)
        results += runner.runs(name, "exact", unproven, **settings)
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
    parser.add_argument(
        "--reference",
        action="append",
        choices=REFERENCE_SOLVERS,
        help="redo only this method's reference runs",
    )
    arguments = parser.parse_args()
    for name in arguments.sets:
        runner = ExperimentRunner(arguments.work, workers=arguments.workers)
        if arguments.reference:
            reference(runner, name, arguments.reference)
        else:
            records(runner, name)
        print(f"{name}: done", flush=True)


if __name__ == "__main__":
    main()

"""What the time-indexed bound gains on the quick one, and what checking it costs.

The instances have energies that no setting was tuned on. Stop it at any time: a rerun
does only what is missing.

python benchmarks/certificates.py [--work DIR] [--sample N] [--seconds S] [SET ...]
"""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from measure import SETS, show

import psplib_energy as pe
from psplib_energy.reports.reproduce.runner import ExperimentRunner

ENERGY_SEED = 3
SCHEDULES = 50_000  # of memetic, for the schedule that the gaps are measured from


def mean_gap(found: Sequence[pe.Result], proofs: Sequence[pe.Result]) -> float:
    """How far the schedules' costs lie above the bounds, in percent."""
    bounds = {proof.instance: proof.cost_bound for proof in proofs}
    return fmean(100 * (own.cost / bounds[own.instance] - 1) for own in found)


def checking_seconds(instances: Sequence[pe.Instance], certificate: Path) -> float:
    started = time.process_time()
    (check,) = pe.check_bound(instances, certificate)
    assert check.valid, check.problems
    return time.process_time() - started


def measure(runner: ExperimentRunner, name: str, seconds: float) -> tuple[str, ...]:
    projects = runner.instances(f"{name}.sm")
    instances = [pe.convert(project, seed=ENERGY_SEED) for project in projects]
    label = f"{name}-seed{ENERGY_SEED}"
    folder = Path(runner.folder, f"{label}-certificates-{seconds:g}s")
    folder.mkdir(parents=True, exist_ok=True)

    found = runner.runs(label, "memetic", instances, schedules=SCHEDULES)
    quick = runner.runs(label, "bound", instances)
    certified = runner.runs(
        label,
        "certificate",
        instances,
        time_limit=seconds,
        parameters={"folder": str(folder)},
    )
    before, after = mean_gap(found, quick), mean_gap(found, certified)
    files = sorted(folder.glob("*.certificate.json"))
    return (
        name,
        f"{before:.2f}%",
        f"{after:.2f}%",
        f"{after / before:.0%}",
        f"{max(checking_seconds(instances, file) for file in files):.1f} s",
        f"{max(file.stat().st_size for file in files) / 2**20:.1f} MiB",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS[1:])
    parser.add_argument("--work", default="work", help="folder for the runs")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--sample", type=int, default=8)
    parser.add_argument("--seconds", type=float, default=30.0)
    arguments = parser.parse_args()
    runner = ExperimentRunner(
        arguments.work, sample=arguments.sample, workers=arguments.workers
    )
    rows = [measure(runner, name, arguments.seconds) for name in arguments.sets]
    header = (
        "set",
        "quick bound",
        f"at {arguments.seconds:g} s",
        "share left",
        "longest check",
        "largest certificate",
    )
    show(f"Mean gap on {arguments.sample} instances of each set", header, rows)


if __name__ == "__main__":
    main()

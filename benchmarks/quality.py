"""How good our solvers, bounds and generated sets are. Stop it at any time: a rerun does only what is missing.

python benchmarks/quality.py [--work DIR] [--workers N] [EXPERIMENT ...]
"""

import argparse
from collections.abc import Sequence
from statistics import fmean

from measure import SETS, show

import psplib_energy as pe
from psplib_energy.datasets.sets.download import optimal_makespans
from psplib_energy.reports.reproduce.bench import Bench, mean_value
from psplib_energy.reports.reproduce.lova import deviations

OTHER_SEED = 2  # memetic was tuned on energy seed 1


def eta(results: Sequence[pe.Result]) -> str:
    """The mean, in which a run without a schedule counts as 0."""
    return f"{fmean(result.efficiency or 0 for result in results):.4f}"


def draws(bench: Bench) -> None:
    rows = []
    for name in SETS:
        other = [
            pe.convert(project, seed=OTHER_SEED)
            for project in bench.instances(f"{name}.sm")
        ]
        for budget in (5000, 50_000):
            standard = bench.runs(name, "memetic", schedules=budget)
            redrawn = bench.runs(
                f"{name}-seed{OTHER_SEED}", "memetic", other, schedules=budget
            )
            change = (mean_value(redrawn) or 0) - (mean_value(standard) or 0)
            rows.append((name, f"{budget:,}", eta(redrawn), f"{change:+.4f}"))
    show(
        "memetic on another energy draw",
        ("set", "schedules", "mean η", "against the standard set"),
        rows,
    )


def makespans(bench: Bench) -> None:
    rows = []
    for size in (f"j{jobs}" for jobs in range(10, 21, 2)):
        results = bench.runs(f"{size}.mm", "memetic", schedules=5000)
        found = deviations(results, optimal_makespans(size))
        rows.append(
            (
                size,
                f"{len(found)} of {len(results)}",
                f"{fmean(found):.2f}",
                f"{min(found):.2f}",
            )
        )
    show(
        "memetic at 5,000 schedules, percent above the optimal makespan",
        ("set", "solved", "mean", "least"),
        rows,
    )


def equal_time(bench: Bench) -> None:
    sample, rows = Bench(bench.folder, 12, workers=bench.workers), []
    contenders = (("memetic", 0.5), ("cp", 0.5), ("cp", 5.0))
    for name in SETS:
        runs = [
            sample.runs(name, solver, time_limit=seconds)
            for solver, seconds in contenders
        ]
        rows.append(
            (
                name,
                *(
                    f"{eta(own)} ({sum(bool(result.solution) for result in own)})"
                    for own in runs
                ),
            )
        )
    header = ("set", *(f"{solver}, {seconds:g} s" for solver, seconds in contenders))
    show("Mean η on 12 instances (and how many got a schedule)", header, rows)


def proofs(bench: Bench) -> None:
    firsts = [
        instance for instance in bench.instances("j30") if instance.name.endswith("_1")
    ]
    runs = {
        solver: bench.runs("j30", solver, firsts, time_limit=30.0)
        for solver in ("exact", "cp")
    }
    rows = [
        (
            solver,
            sum(result.optimal for result in own),
            eta(own),
            f"{fmean(result.seconds for result in own):.1f}",
        )
        for solver, own in runs.items()
    ]
    show(
        "The 48 j30 instances ending in _1, 30 s each",
        ("method", "proven", "mean η", "mean seconds"),
        rows,
    )


def bounds(bench: Bench) -> None:
    rows = []
    for name in SETS:
        firsts = [
            instance
            for instance in bench.instances(name)
            if instance.name.endswith("_1")
        ]
        cells = []
        for own in (
            bench.runs(name, "bound", firsts, parameters={"tighten": "no"}),
            bench.runs(name, "bound", firsts),
        ):
            cells.append(
                f"{fmean(result.bound or 1 for result in own):.4f} ({fmean(r.seconds for r in own):.2f} s)"
            )
        rows.append((name, *cells))
    show(
        "Mean bound on η, instances ending in _1",
        ("set", "plain LP", "tightened"),
        rows,
    )


def resemblance(bench: Bench) -> None:
    figures = []
    for name, instances in (
        ("j30", bench.instances("j30")),
        ("like-j30", pe.generate(like="j30")),
    ):
        facts = list(map(pe.info, instances))
        means = [
            fmean(getattr(own, key) for own in facts)
            for key in ("lb0", "order_strength", "nc", "rf", "rs")
        ]
        figures.append(
            [*means, mean_value(bench.runs(name, "tp-ga", instances, schedules=5000))]
        )
    labels = (
        "critical path (LB0)",
        "order strength",
        "NC",
        "RF",
        "RS",
        "η of tp-ga at 5,000 schedules",
    )
    rows = [
        (label, f"{real:.4g}", f"{made:.4g}", f"{made / real - 1:+.1%}")
        for label, real, made in zip(labels, *figures, strict=True)
    ]
    show(
        "Means of j30 and of generate --like j30",
        ("measure", "j30", "generated", "difference"),
        rows,
    )


def main() -> None:
    experiments = {
        own.__name__: own
        for own in (draws, makespans, equal_time, proofs, bounds, resemblance)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "experiments", nargs="*", default=experiments, help=", ".join(experiments)
    )
    parser.add_argument("--work", default="work", help="folder for the runs")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    for name in arguments.experiments:
        experiments[name](Bench(arguments.work, workers=arguments.workers))


if __name__ == "__main__":
    main()

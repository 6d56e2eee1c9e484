"""Lova, Tormos, Cervantes and Barber 2009, doi:10.1016/j.ijpe.2008.11.002."""

from statistics import fmean
from typing import Any

from psplib_energy.datasets.sets.download import optimal_makespans
from psplib_energy.datasets.sets.named_sets import load_set
from psplib_energy.model import InputError, Instance
from psplib_energy.model.result import Result
from psplib_energy.reports.reproduce.bench import Bench
from psplib_energy.reports.tables.table import Table
from psplib_energy.validators.scoring import mean

_SETS = ("j10", "j12", "j14", "j16", "j18", "j20")
_FITNESS = {  # deviation and share of optima, in percent
    "lova": (
        (0.06, 0.17, 0.32, 0.44, 0.63, 0.87),
        (98.51, 96.53, 92.92, 90.00, 84.96, 80.32),
    ),
    "alcaraz": (
        (0.07, 0.16, 0.33, 0.48, 0.67, 0.93),
        (98.32, 96.71, 92.20, 89.09, 83.88, 79.24),
    ),
    "hartmann": (
        (0.10, 0.18, 0.35, 0.51, 0.65, 0.85),
        (97.76, 96.34, 91.83, 88.36, 84.24, 80.87),
    ),
}
_FEASIBLE = {
    "random": (53.92, 56.12, 55.17, 54.91, 55.80, 58.12, 59.78),
    "longest": (90.30, 93.42, 91.47, 93.27, 94.38, 94.04, 95.29),
    "mnr": (96.08, 95.61, 97.46, 97.27, 98.73, 97.83, 98.55),
}
_IMPROVEMENT_BUDGETS = (500, 1000, 2000, 3000, 4000, 5000, 6000)
_IMPROVEMENT = {
    ("j10", "no"): (3.75, 1.31, 0.50, 0.30, 0.22, 0.16, 0.16),
    ("j10", "yes"): (0.59, 0.26, 0.14, 0.09, 0.08, 0.06, 0.04),
    ("j20", "no"): (12.39, 6.99, 4.41, 3.46, 3.00, 2.61, 2.51),
    ("j20", "yes"): (2.90, 2.08, 1.38, 1.08, 0.98, 0.87, 0.82),
}
_BY_BUDGET = {  # at 1,000, 3,000 and 5,000 schedules
    "j10": ((0.26, 0.09, 0.06), (95.34, 97.95, 98.51)),
    "j12": ((0.75, 0.31, 0.17), (86.84, 93.97, 96.53)),
    "j14": ((1.02, 0.43, 0.32), (80.76, 90.38, 92.92)),
    "j16": ((1.30, 0.63, 0.44), (74.18, 86.18, 90.00)),
    "j18": ((1.59, 0.79, 0.63), (71.01, 81.88, 84.96)),
    "j20": ((2.08, 1.08, 0.87), (64.08, 76.71, 80.32)),
    "j30": ((16.65, 15.36, 14.77), (48.74, 51.62, 52.35)),
}
_BOCTOR = {
    50: (25.34, 24.89, 23.70),
    100: (27.20, 26.96, 24.85),
}  # at 500, 1,000 and 5,000 schedules
_J30 = "For j30 the reference is the critical path, over the instances for which a schedule was found."


def deviations(results: list[Result], references: dict[str, int]) -> list[float]:
    """Percent above the reference, for each run that found a schedule."""
    return [
        100 * (result.makespan / references[result.instance] - 1)
        for result in results
        if result.makespan
    ]


def _measured(
    bench: Bench, size: str, schedules: int, **parameters: str
) -> tuple[float | None, float | None]:
    """The mean deviation, and the percentage of instances without any."""
    instances = bench.instances(f"{size}.mm")
    references = (
        optimal_makespans(size, bench.mirror)
        if size in _SETS
        else {own.name: own.lb0 for own in instances}
    )
    changed = {
        key: value for key, value in parameters.items() if value not in ("lova", "yes")
    }
    found = deviations(
        bench.runs(f"{size}.mm", "mm-hga", schedules=schedules, parameters=changed),
        references,
    )
    if not found:  # a small sample of j30 may hold infeasible instances only
        return None, None
    return fmean(found), 100 * found.count(0) / len(
        instances if size in _SETS else found
    )


def _both(
    bench: Bench,
    title: str,
    labels: tuple[str, ...],
    rows: list[tuple[Any, ...]],
    *remarks: str,
) -> list[Table]:
    """Each row is its labels, the two published figures, and our two."""
    measures = ("percent above the optimum", "percent of instances at the optimum")
    return [
        bench.table(
            f"{title}: {measure}",
            labels,
            [(*own, published[index], ours[index]) for *own, published, ours in rows],
            2,
            *remarks,
        )
        for index, measure in enumerate(measures)
    ]


def table1(bench: Bench) -> list[Table]:
    """Lova et al., Table 1: the three fitness functions."""
    rows = [
        (fitness, size, published, _measured(bench, size, 5000, fitness=fitness))
        for fitness, figures in _FITNESS.items()
        for size, *published in zip(_SETS, *figures, strict=True)
    ]
    return _both(
        bench,
        "Lova et al., Table 1, mm-hga at 5,000 schedules",
        ("fitness", "set"),
        rows,
    )


def _has_schedule(bench: Bench, size: str) -> list[Instance]:
    instances = bench.instances(f"{size}.mm")
    if size in _SETS:
        return instances
    results = bench.runs(f"{size}.mm", "mm-hga", schedules=5000, parameters={})
    return [
        instance
        for instance, result in zip(instances, results, strict=True)
        if result.solution
    ]


def table3(bench: Bench) -> list[Table]:
    """Lova et al., Table 3: the share of feasible mode assignments."""
    from psplib_energy.solvers.published.mnr import feasible_shares

    shares = {
        size: list(map(feasible_shares, _has_schedule(bench, size)))
        for size in _BY_BUDGET
    }
    rows = [
        (rule, size, published, mean([100 * own[rule] for own in shares[size]]))
        for rule, figures in _FEASIBLE.items()
        for size, published in zip(_BY_BUDGET, figures, strict=True)
    ]
    remark = "After mode reduction, on the instances known to be feasible; 200 draws each for 'random'."
    return [
        bench.table(
            "Lova et al., Table 3: percent of mode assignments that keep the limits",
            ("rule", "set"),
            rows,
            2,
            remark,
        )
    ]


def table8(bench: Bench) -> list[Table]:
    """Lova et al., Table 8: the GA with and without MM-FBI."""
    rows = [
        (
            size,
            improve,
            budget,
            published,
            _measured(bench, size, budget, improve=improve)[0],
        )
        for (size, improve), figures in _IMPROVEMENT.items()
        for budget, published in zip(_IMPROVEMENT_BUDGETS, figures, strict=True)
    ]
    return [
        bench.table(
            "Lova et al., Table 8: percent above the optimum",
            ("set", "MM-FBI", "schedules"),
            rows,
            2,
        )
    ]


def table9(bench: Bench) -> list[Table]:
    """Lova et al., Table 9: MM-HGA on J10 to J30."""
    rows = [
        (size, budget, published, _measured(bench, size, budget))
        for size, figures in _BY_BUDGET.items()
        for budget, *published in zip((1000, 3000, 5000), *figures, strict=True)
    ]
    return _both(
        bench, "Lova et al., Table 9, mm-hga", ("set", "schedules"), rows, _J30
    )


def table13(bench: Bench) -> list[Table]:
    """Lova et al., Table 13: MM-HGA on Boctor's projects (needs --boctor)."""
    projects = [project for place in bench.boctor for project in load_set(place)]
    rows = []
    for jobs, figures in _BOCTOR.items():
        if own := [project for project in projects if len(project.jobs) == jobs + 2]:
            for budget, published in zip((500, 1000, 5000), figures, strict=True):
                results = bench.runs(
                    f"boctor{jobs}", "mm-hga", bench.sampled(own), schedules=budget
                )
                rows.append(
                    (
                        jobs,
                        budget,
                        published,
                        fmean(
                            deviations(
                                results, {project.name: project.lb0 for project in own}
                            )
                        ),
                    )
                )
    if not rows:
        raise InputError(
            "this table needs Boctor's projects of 50 and 100 jobs",
            "Name their folders or archives with --boctor.",
        )
    return [
        bench.table(
            "Lova et al., Table 13: percent above the critical path",
            ("jobs", "schedules"),
            rows,
            2,
        )
    ]

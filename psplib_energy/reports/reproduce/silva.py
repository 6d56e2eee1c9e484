"""A. R. V. da Silva, Techniques to solve a Multi-Mode Resource Constrained Project Scheduling
Problem with energy saving.
"""

from psplib_energy.reports.reproduce.bench import NEW_DRAW, Bench, mean_value
from psplib_energy.reports.tables.table import Table
from psplib_energy.validators.scoring import mean

# For each four parameter groups: optima among 40 instances, and the mean gap of the others in percent.
_MIP = (
    (40, None),
    (26, 8.0),
    (20, 14.0),
    (16, 16.8),
    (40, None),
    (28, 6.5),
    (23, 17.5),
    (17, 23.7),
    (40, None),
    (30, 8.8),
    (18, 16.5),
    (11, 14.4),
)
_ACO = {
    "j30": (20, 0.6495),
    "j60": (40, 0.6666),
    "j90": (80, 0.6757),
    "j120": (160, 0.5182),
}


def table3(bench: Bench) -> list[Table]:
    """Da Silva, Table 3: optima and gaps of the MIP on j30 (time-limited)."""
    results = bench.runs("j30", "mip", time_limit=bench.seconds(1800))
    rows: list[tuple[str, str, float | None, float | None]] = [
        (
            "1-48",
            "optimal",
            100 * 309 / 480,
            100 * sum(result.optimal for result in results) / len(results),
        )
    ]
    for index, (optima, gap) in enumerate(_MIP):
        groups = range(4 * index + 1, 4 * index + 5)
        own = [
            result
            for result in results
            if int(result.instance[3:].partition("_")[0]) in groups
        ]
        gaps = [
            100 * (1 - r.cost_bound / r.cost) if r.cost and r.cost_bound else 100.0
            for r in own
            if not r.optimal
        ]
        label = f"{groups[0]}-{groups[-1]}"
        rows.append(
            (
                label,
                "optimal",
                100 * optima / 40,
                mean([100.0 * result.optimal for result in own]),
            )
        )
        rows.append((label, "gap of the rest", gap, mean(gaps)))
    remark = "SCIP on one core stands in for CPLEX. A run without a schedule has a gap of 100%."
    return [
        bench.table(
            "Da Silva, Table 3: the MIP on j30, in percent",
            ("groups", "measure"),
            rows,
            1,
            remark,
            NEW_DRAW,
            is_timed=True,
        )
    ]


def table6(bench: Bench) -> list[Table]:
    """Da Silva, Table 6: mean efficiency of the ant colony (time-limited)."""
    rows = [
        (
            name,
            bench.seconds(seconds),
            published,
            mean_value(bench.runs(name, "aco", time_limit=bench.seconds(seconds))),
        )
        for name, (seconds, published) in _ACO.items()
    ]
    remark = "One run per instance, where the paper has 20."
    return [
        bench.table(
            "Da Silva, Table 6: mean η of aco",
            ("set", "seconds"),
            rows,
            4,
            remark,
            NEW_DRAW,
            is_timed=True,
        )
    ]

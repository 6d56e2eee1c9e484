"""Morillo-Torres, Barber and Salido 2017, doi:10.1177/0954405417711734."""

from statistics import fmean

from psplib_energy.datasets.sets.named_sets import ENERGY_SETS
from psplib_energy.generator.conversion import convert
from psplib_energy.model.errors import notes
from psplib_energy.reports.reproduce.bench import BUDGETS, NEW_DRAW, Bench, mean_value
from psplib_energy.reports.tables.table import Table

BASIC_GA = {
    "j30": (0.5966, 0.6091, 0.6293),
    "j60": (0.6029, 0.6182, 0.6424),
    "j90": (0.6052, 0.6216, 0.6478),
    "j120": (0.4760, 0.4875, 0.5032),
}
_LONG_RUN, _LAST_STRETCH, _PUBLISHED_GAIN = 100_000, 5000, 0.083


def table2(bench: Bench) -> list[Table]:
    """Model paper, Table 2: mean efficiency of Basic-GA."""
    rows = [
        (
            name,
            budget,
            published,
            mean_value(bench.runs(name, "basic-ga", schedules=budget)),
        )
        for name, figures in BASIC_GA.items()
        for budget, published in zip(BUDGETS, figures, strict=True)
    ]
    return [
        bench.table(
            "Model paper, Table 2: mean η of basic-ga",
            ("set", "schedules"),
            rows,
            4,
            NEW_DRAW,
        )
    ]


def figure7(bench: Bench) -> list[Table]:
    """Model paper, Figure 7: convergence of Basic-GA over 100,000 schedules."""
    from psplib_energy.reports.pictures import charts, plotting

    grid = [round(100 * 1000 ** (step / 300)) for step in range(301)]
    curves, rows = {}, []
    for name in ENERGY_SETS:
        results = bench.runs(name, "basic-ga", schedules=_LONG_RUN)
        curves[name] = grid, charts.mean_trace(results, grid)
        # The final energy-saving pass is no part of the curve, so the stretch ends just before it.
        before, after = charts.mean_trace(
            results, [_LONG_RUN - _LAST_STRETCH, _LONG_RUN - 3]
        )
        rows.append((name, _PUBLISHED_GAIN, float(100 * (after / before - 1))))
    plotting.save(
        charts.lines_chart(curves, "schedules", "mean best η"),
        bench.folder / "model-figure7.png",
    )
    notes.warning("The figure is %s", bench.folder / "model-figure7.png")
    title = "Model paper, Figure 7: gain in mean η over the last 5,000 of 100,000 schedules, in percent"
    return [
        bench.table(
            title,
            ("set",),
            rows,
            3,
            "The published figure is an upper limit for all sets.",
            NEW_DRAW,
        )
    ]


def figure8(bench: Bench) -> list[Table]:
    """Model paper, Figure 8: one energy level against three."""
    rows: list[tuple[str, int, None, float | None]] = []
    for name in ENERGY_SETS:
        standard = [
            convert(project, levels=(1,)) for project in bench.instances(f"{name}.sm")
        ]
        results = bench.runs(f"{name}-one-level", "basic-ga", standard, schedules=5000)
        pairs = zip(bench.instances(name), results, strict=True)
        rows.append(
            (
                name,
                1,
                None,
                fmean(
                    full.lb0 * (full.e_min or 0) / (result.cost or 1)
                    for full, result in pairs
                ),
            )
        )
        rows.append(
            (name, 3, None, mean_value(bench.runs(name, "basic-ga", schedules=5000)))
        )
    remark = (
        "The paper prints no figures, and finds three levels better. "
        "Both are scored with the three-level LB0 and e_min."
    )
    return [
        bench.table(
            "Model paper, Figure 8: mean η of basic-ga at 5,000 schedules",
            ("set", "levels"),
            rows,
            4,
            remark,
            NEW_DRAW,
        )
    ]

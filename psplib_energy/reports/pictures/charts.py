"""Charts with axes: the energy model's curves, convergence, and the front."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from psplib_energy.generator.energy import time_factor
from psplib_energy.model import InputError
from psplib_energy.model.result import Result
from psplib_energy.reports.comparing.sides import describe_run
from psplib_energy.reports.pictures.drawing import FAINT, INK
from psplib_energy.reports.tables.overview import MEASURES
from psplib_energy.reports.tables.table import printable
from psplib_energy.solvers.exact.front import FrontPoint

Curve = tuple[Sequence[float], Sequence[float]]

_ACCENT = "#1f7a7a"
_STYLES = list(
    zip(
        (INK, _ACCENT, "#c77c11", "#7a4fa3", "#b23a48", "#6b7684"),
        ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3))),
        strict=True,
    )
)


def _plain(text: str) -> str:
    return printable(text).replace("$", r"\$")


def _axes(
    x: str, y: str, title: str = "", figure: Figure | None = None, position: int = 111
) -> Any:
    axes = (figure or Figure((6.4, 4), layout="constrained")).add_subplot(
        position, xlabel=x, ylabel=y, title=_plain(title)
    )
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    return axes


def curves_chart(levels: Sequence[Decimal]) -> Figure:
    """t(c) and the efficiency 1 / (c · t(c)), with the levels marked."""
    figure = Figure((7.2, 3.1), layout="constrained")
    chosen = np.array([float(level) for level in levels], np.float64)
    grid = np.linspace(min(0.45, 0.9 * chosen[0]), max(2.0, 1.1 * chosen[-1]), 200)
    on_grid, at_levels = (
        np.array([float(time_factor(Decimal(f"{c:.6f}"))) for c in values], np.float64)
        for values in (grid, chosen)
    )
    panels = (
        ("relative duration t(c)", on_grid, at_levels),
        (
            "relative efficiency 1 / (c · t(c))",
            1 / (grid * on_grid),
            1 / (chosen * at_levels),
        ),
    )
    for position, (name, curve, marks) in enumerate(panels, 121):
        axes = _axes("energy level c", name, figure=figure, position=position)
        axes.plot(grid, curve, color=INK, linewidth=1.2)
        axes.plot(chosen, marks, "o", color=_ACCENT)
        axes.margins(y=0.1)
        for level, mark in zip(chosen, marks, strict=True):
            # Efficiency peaks at c = 1, so the free space is to the left below it and to the right above it.
            side = int(np.sign(level - 1)) if position == 122 else 1
            place: dict[str, Any] = {
                "xytext": (4 * side, 5),
                "ha": ("center", "left", "right")[side],
            }
            axes.annotate(
                f"{mark:.3f}",
                (level, mark),
                textcoords="offset points",
                size=8,
                **place,
            )
    return figure


def mean_trace(results: Sequence[Result], grid: Sequence[float], axis: int = 0) -> Any:
    """The mean over the runs of the best value so far, at each point of ``grid``."""
    traces = [np.array(result.trace, np.float64) for result in results]
    return np.mean(
        [
            trace[
                np.maximum(np.searchsorted(trace[:, axis], grid, side="right") - 1, 0),
                2,
            ]
            for trace in traces
        ],
        axis=0,
    )


def lines_chart(curves: Mapping[str, Curve], x: str, y: str) -> Figure:
    axes = _axes(x, y)
    lines = [
        axes.step(*curve, where="post", color=colour, linestyle=dashes, linewidth=1.5)[
            0
        ]
        for curve, (colour, dashes) in zip(curves.values(), cycle(_STYLES))
    ]
    axes.set_xscale("log")
    axes.legend(lines, list(map(_plain, curves)), frameon=False, handlelength=3)
    return axes.figure


def trace_chart(results: Sequence[Result]) -> Figure:
    """Each solver's mean best value against schedules, or against seconds if a solver does not count schedules."""
    groups: dict[str, list[Result]] = defaultdict(list)
    for result in results:
        if result.trace:
            groups[describe_run(result)].append(result)
    objectives = {
        own.settings.get("objective") for group in groups.values() for own in group
    }
    if len(objectives) != 1:
        raise InputError(
            "the runs have no traces"
            if not groups
            else "the runs have different objectives",
            "Plot runs of one objective.",
        )
    axis = int(
        any(
            own.solver in ("cp", "mip", "exact")
            for group in groups.values()
            for own in group
        )
    )
    curves: dict[str, Curve] = {}
    for name, group in groups.items():
        begin = max(1e-3, *(own.trace[0][axis] for own in group))
        grid = np.geomspace(
            begin,
            max(begin, *(own.seconds if axis else own.schedules for own in group)),
            300,
        ).tolist()
        curves[name] = grid, mean_trace(group, grid, axis)
    return lines_chart(
        curves,
        "seconds" if axis else "schedules",
        f"mean best {MEASURES.get(str(objectives.pop()), 'value')}",
    )


def front_chart(points: Sequence[FrontPoint]) -> Figure:
    axes = _axes(
        "makespan", "energy", f"{points[0].solution.instance}: makespan against energy"
    )
    axes.step(
        [point.makespan for point in points],
        [point.energy for point in points],
        where="post",
        color=INK,
        linewidth=0.8,
    )
    for proven, face, name in (
        (True, _ACCENT, "proven"),
        (False, "white", "best found"),
    ):
        if own := [
            (point.makespan, point.energy) for point in points if point.proven == proven
        ]:
            axes.plot(
                *zip(*own, strict=True),
                "o",
                markerfacecolor=face,
                color=INK,
                label=name,
            )
    best = min(points, key=lambda point: point.makespan * point.energy)
    axes.plot(
        best.makespan,
        best.energy,
        "s",
        markersize=13,
        markerfacecolor="none",
        color=INK,
        label=f"highest η ({best.efficiency:.4f})",
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_major_locator().set_params(integer=True)
    axes.legend(frameon=False)
    return axes.figure

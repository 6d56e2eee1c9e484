"""Charts with axes: the energy model's curves, convergence, and the front."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from itertools import cycle
from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from psplib_energy.generator.energy import time_factor
from psplib_energy.model import InputError
from psplib_energy.model.result import Result
from psplib_energy.reports.comparing.sides import describe_run
from psplib_energy.reports.pictures.drawing import FAINT, INK
from psplib_energy.reports.tables.overview import MEASURES
from psplib_energy.reports.tables.table import printable
from psplib_energy.solvers.exact.front import FrontPoint

Array = NDArray[np.float64]
Effort = Literal["schedules", "seconds"]
Curve = tuple[Sequence[float], Sequence[float]]

_ACCENT = "#1f7a7a"
# Lines differ in their dashes too, so that they stay apart when printed in grey.
_LINE_STYLES = (
    (INK, "-"),
    (_ACCENT, "--"),
    ("#c77c11", "-."),
    ("#7a4fa3", ":"),
    ("#b23a48", (0, (5, 1, 1, 1, 1, 1))),
    ("#6b7684", (0, (8, 3))),
)
_ALIGNMENTS = {-1: "right", 0: "center", 1: "left"}  # by a label's side of its mark
_SOLVERS_WITHOUT_SCHEDULE_COUNT = ("cp", "mip", "exact")


def _plain(text: str) -> str:
    """Text that matplotlib does not read as a formula."""
    return printable(text).replace("$", r"\$")


def _axes(
    x: str, y: str, title: str = "", figure: Figure | None = None, position: int = 111
) -> Any:
    """Axes in the style of all our charts, on a new figure unless one is given."""
    figure = figure or Figure((6.4, 4), layout="constrained")
    axes = figure.add_subplot(position, xlabel=x, ylabel=y, title=_plain(title))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    return axes


def curves_chart(levels: Sequence[Decimal]) -> Figure:
    """t(c) and the efficiency 1 / (c · t(c)), with the levels marked."""
    figure = Figure((7.2, 3.1), layout="constrained")
    chosen = np.array([float(level) for level in levels], np.float64)
    grid = np.linspace(min(0.45, 0.9 * chosen[0]), max(2.0, 1.1 * chosen[-1]), 200)
    axes = _axes(
        "energy level c", "relative duration t(c)", figure=figure, position=121
    )
    _draw_curve(axes, _durations, grid, chosen, peak=0)
    name = "relative efficiency 1 / (c · t(c))"
    axes = _axes("energy level c", name, figure=figure, position=122)
    _draw_curve(axes, _efficiencies, grid, chosen, peak=1)
    return figure


def _durations(levels: Array) -> Array:
    factors = [time_factor(Decimal(f"{level:.6f}")) for level in levels]
    return np.array([float(factor) for factor in factors], np.float64)


def _efficiencies(levels: Array) -> Array:
    return 1 / (levels * _durations(levels))


def _draw_curve(
    axes: Any, curve: Callable[[Array], Array], grid: Array, levels: Array, peak: float
) -> None:
    """Mark the levels on a curve, each labelled on the side away from its peak."""
    marks = curve(levels)
    axes.plot(grid, curve(grid), color=INK, linewidth=1.2)
    axes.plot(levels, marks, "o", color=_ACCENT)
    axes.margins(y=0.1)
    for level, mark in zip(levels, marks, strict=True):
        side = int(np.sign(level - peak))
        axes.annotate(
            f"{mark:.3f}",
            (level, mark),
            xytext=(4 * side, 5),
            textcoords="offset points",
            size=8,
            ha=_ALIGNMENTS[side],
        )


def _improvements(result: Result, effort: Effort) -> tuple[Array, Array]:
    """The effort spent at each improvement of a run, and the value reached."""
    schedules, seconds, values = np.array(result.trace, np.float64).T
    return seconds if effort == "seconds" else schedules, values


def mean_trace(
    results: Sequence[Result], grid: Sequence[float], effort: Effort = "schedules"
) -> Any:
    """The mean over the runs of the best value so far, at each point of ``grid``."""
    best_so_far = []
    for result in results:
        spent, values = _improvements(result, effort)
        latest = np.searchsorted(spent, grid, side="right") - 1
        best_so_far.append(values[np.maximum(latest, 0)])
    return np.mean(best_so_far, axis=0)


def lines_chart(curves: Mapping[str, Curve], x: str, y: str) -> Figure:
    """Named step curves over a logarithmic axis."""
    axes = _axes(x, y)
    lines = []
    for curve, (colour, dashes) in zip(curves.values(), cycle(_LINE_STYLES)):
        lines += axes.step(
            *curve, where="post", color=colour, linestyle=dashes, linewidth=1.5
        )
    axes.set_xscale("log")
    names = [_plain(name) for name in curves]
    axes.legend(lines, names, frameon=False, handlelength=3)
    return axes.figure


def trace_chart(results: Sequence[Result]) -> Figure:
    """Each solver's mean best value against schedules.

    If one of the solvers does not count schedules, all are drawn against seconds.
    """
    traced = [result for result in results if result.trace]
    remedy = "Plot runs of one objective."
    if not traced:
        raise InputError("the runs have no traces", remedy)
    objectives = {result.settings.get("objective") for result in traced}
    if len(objectives) > 1:
        raise InputError("the runs have different objectives", remedy)

    effort: Effort = "schedules"
    if any(result.solver in _SOLVERS_WITHOUT_SCHEDULE_COUNT for result in traced):
        effort = "seconds"
    by_setting: dict[str, list[Result]] = defaultdict(list)
    for result in traced:
        by_setting[describe_run(result)].append(result)
    curves = {name: _mean_curve(runs, effort) for name, runs in by_setting.items()}
    measure = MEASURES.get(str(objectives.pop()), "value")
    return lines_chart(curves, effort, f"mean best {measure}")


def _mean_curve(runs: Sequence[Result], effort: Effort) -> Curve:
    """From when every run has a schedule until the last run ends."""
    begin = 1e-3  # a logarithmic axis has no 0
    for run in runs:
        spent, _ = _improvements(run, effort)
        begin = max(begin, spent[0])
    end = max(begin, *(getattr(run, effort) for run in runs))
    grid = np.geomspace(begin, end, 300).tolist()
    return grid, mean_trace(runs, grid, effort)


def front_chart(points: Sequence[FrontPoint]) -> Figure:
    """The trade-off between makespan and energy, with its most efficient point."""
    title = f"{points[0].solution.instance}: makespan against energy"
    axes = _axes("makespan", "energy", title)
    axes.step(*_coordinates(points), where="post", color=INK, linewidth=0.8)
    proven = [point for point in points if point.proven]
    unproven = [point for point in points if not point.proven]
    _draw_points(axes, proven, _ACCENT, "proven")
    _draw_points(axes, unproven, "white", "best found")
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


def _coordinates(points: Sequence[FrontPoint]) -> Curve:
    return [point.makespan for point in points], [point.energy for point in points]


def _draw_points(axes: Any, points: Sequence[FrontPoint], fill: str, name: str) -> None:
    if points:  # or the legend would name what the chart does not show
        makespans, energies = _coordinates(points)
        axes.plot(makespans, energies, "o", markerfacecolor=fill, color=INK, label=name)

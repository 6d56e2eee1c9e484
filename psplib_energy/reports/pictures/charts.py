"""The energy model's curves, and the convergence of runs."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from psplib_energy.generator.energy import time_factor
from psplib_energy.model import InputError
from psplib_energy.model.result import Result
from psplib_energy.reports.comparing.anytime import Effort, chosen_effort
from psplib_energy.reports.comparing.contest import Contest
from psplib_energy.reports.pictures.axes import (
    ACCENT,
    Curve,
    draw_steps,
    new_axes,
    with_notes,
)
from psplib_energy.reports.pictures.drawing import INK
from psplib_energy.reports.tables.overview import plural

Array = NDArray[np.float64]

_ALIGNMENTS = {-1: "right", 0: "center", 1: "left"}  # by a label's side of its mark


def curves_chart(levels: Sequence[Decimal]) -> Figure:
    """t(c) and the efficiency 1 / (c · t(c)), with the levels marked."""
    figure = Figure((7.2, 3.1), layout="constrained")
    chosen = np.array([float(level) for level in levels], np.float64)
    grid = np.linspace(min(0.45, 0.9 * chosen[0]), max(2.0, 1.1 * chosen[-1]), 200)
    axes = new_axes(
        "energy level c", "relative duration t(c)", figure=figure, position=121
    )
    _draw_curve(axes, _durations, grid, chosen, peak=0)
    name = "relative efficiency 1 / (c · t(c))"
    axes = new_axes("energy level c", name, figure=figure, position=122)
    _draw_curve(axes, _efficiencies, grid, chosen, peak=1)
    return with_notes(figure, terms="c = 1")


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
    axes.plot(levels, marks, "o", color=ACCENT)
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


def lines_chart(curves: Mapping[str, Curve], x: str, y: str, note: str = "") -> Figure:
    """Named step curves over a logarithmic axis."""
    axes = new_axes(x, y)
    draw_steps(axes, curves)
    axes.set_xscale("log")
    return with_notes(axes.figure, note, terms=y)


def trace_chart(contest: Contest, by: str | None = None) -> Figure:
    """Each solver's mean best value against schedules, on the instances that all solve.

    If one of the solvers does not count schedules, all are drawn against seconds.
    """
    sides = [side for side in contest.sides if side.outcomes]
    keys = [key for key in contest.tried if all(key in side.outcomes for side in sides)]
    traced = {
        side.label: [run for key in keys for run in side.runs.get(key, ()) if run.trace]
        for side in sides
    }
    if not all(traced.values()):
        raise InputError(
            "the runs have no traces on the same instances",
            "Give output folders of `solve`; `plot anytime` also shows failed runs.",
        )
    every_run = [run for runs in traced.values() for run in runs]
    effort = chosen_effort(every_run, by, usual="schedules")
    curves = {name: _mean_curve(runs, effort) for name, runs in traced.items()}
    note = f"The mean over {plural(len(keys), 'instance')} and their runs."
    return lines_chart(curves, effort, f"mean best {contest.measure}", note)


def _mean_curve(runs: Sequence[Result], effort: Effort) -> Curve:
    """From when every run has a schedule until the last run ends."""
    begin = 1e-3  # a logarithmic axis has no 0
    for run in runs:
        spent, _ = _improvements(run, effort)
        begin = max(begin, spent[0])
    end = max(begin, *(getattr(run, effort) for run in runs))
    grid = np.geomspace(begin, end, 300).tolist()
    return grid, mean_trace(runs, grid, effort)

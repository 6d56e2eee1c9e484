"""Performance profiles and anytime curves."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

from psplib_energy.model import InputError
from psplib_energy.model.errors import choose_from, excerpt
from psplib_energy.reports.comparing import profiles
from psplib_energy.reports.comparing.anytime import allowed_effort, chosen_effort
from psplib_energy.reports.comparing.contest import Contest
from psplib_energy.reports.comparing.profiles import Steps
from psplib_energy.reports.pictures.axes import Curve, draw_steps, new_axes, with_notes
from psplib_energy.reports.tables.overview import plural

_PROFILES = ("quality", "seconds")
_LINEAR_BELOW = 0.1  # percent; a logarithmic axis alone could not show a gap of 0
_LEAST_EFFORT = {"schedules": 1, "seconds": 1e-4}  # nor an effort of 0


def profile_chart(contest: Contest, by: str | None = None) -> Figure:
    """The share of instances on which each side is within a factor of the best."""
    if by is not None and by not in _PROFILES:
        raise InputError(
            f"there is no profile by {excerpt(by)}", choose_from(by, _PROFILES)
        )
    instances = plural(len(contest.tried), "instance")
    note = f"On {instances}; an instance's runs share its weight. Higher is better."
    if by == "seconds":
        return with_notes(_time_profile(contest).figure, note)

    steps = {
        side.label: profiles.quality_profile(contest, side) for side in contest.sides
    }
    if profiles.has_ratios(contest):
        cost = contest.measure.replace("η", "makespan · energy")
        name = f"{cost} over the least that any method found"
        axes = _profile_axes(steps, name, start=1, end=_end(steps, start=1))
    else:
        name = f"distance from the least {contest.measure} that any method found"
        axes = _profile_axes(steps, name, start=0, end=_end(steps, start=0))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        note += " The distance is the difference over the larger of the two in size."
    return with_notes(axes.figure, note, terms=name)


def _time_profile(contest: Contest) -> Any:
    steps = profiles.time_profiles(contest)
    name = "time to the best value that any method found, over the quickest"
    axes = _profile_axes(steps, name, start=1, end=2 * _end(steps, start=1))
    axes.set_xscale("log")
    axes.set_xlim(left=0.95)
    _plain_numbers(axes.xaxis)
    return axes


def _end(steps: Mapping[str, Steps], start: float) -> float:
    """A little past the last step, so that it shows."""
    last = max(
        (own.positions[-1] for own in steps.values() if own.positions), default=0
    )
    return last + 0.05 * (last - start) if last > start else start + 0.01


def _profile_axes(
    steps: Mapping[str, Steps], name: str, start: float, end: float
) -> Any:
    axes = new_axes(name, "share of instances")
    curves = {
        label: _between(own, start, end, before=0) for label, own in steps.items()
    }
    draw_steps(axes, curves)
    axes.set_ylim(-0.02, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.margins(x=0.01)
    return axes


def _between(steps: Steps, start: float, end: float, before: float) -> Curve:
    """The part of a step function from ``start`` to ``end``."""
    positions, heights = [start], [before]
    for position, height in zip(*steps, strict=True):
        if position <= start:
            heights[0] = height
        else:
            positions.append(position)
            heights.append(height)
    return [*positions, max(end, positions[-1])], [*heights, heights[-1]]


def _plain_numbers(axis: Any) -> None:
    """Label a logarithmic axis as 0.1, 1, 10, with 2 and 5 between if it is short."""
    low, high = axis.get_view_interval()
    if low > 0 and high / low < 300:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:,.10g}")
    axis.set_minor_formatter(NullFormatter())


def anytime_chart(contest: Contest, by: str | None = None) -> Figure:
    """Each side's mean primal gap against the effort, until its budget ends."""
    runs = {
        side.label: [
            run for key in contest.tried for run in profiles.runs_of(side)[key]
        ]
        for side in contest.sides
    }
    every_run = [run for own in runs.values() for run in own]
    all_have_budgets = all(run.settings.get("schedules") for run in every_run)
    effort = chosen_effort(
        every_run, by, "schedules" if all_have_budgets else "seconds"
    )
    steps = {
        side.label: profiles.anytime_curve(contest, side, effort)
        for side in contest.sides
    }
    firsts = [own.positions[0] for own in steps.values() if own.positions]
    start = max(min(firsts, default=0), _LEAST_EFFORT[effort])
    curves = {}
    for label, own in steps.items():
        end = allowed_effort(runs[label], effort)
        positions, gaps = _between(own, start, end, before=1)
        curves[label] = positions, [100 * max(gap, 0) for gap in gaps]

    axes = new_axes(effort, "mean primal gap, %")
    draw_steps(axes, curves)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.4)
    lowest = min(gaps[-1] for _, gaps in curves.values())
    highest = max(gaps[0] for _, gaps in curves.values())
    bottom = 0.7 * lowest if lowest > _LINEAR_BELOW else -0.1 * _LINEAR_BELOW
    axes.set_ylim(bottom, 1.2 * max(highest, _LINEAR_BELOW))
    _plain_numbers(axes.xaxis)
    _plain_numbers(axes.yaxis)
    note = (
        f"On {plural(len(contest.best_known), 'instance')}. The primal gap is the "
        f"distance of a run's best {contest.measure} so far from the best known, and "
        "100% until it has a schedule."
    )
    return with_notes(axes.figure, note)

"""Performance profiles (Dolan and Moré 2002) and mean anytime curves, as numbers.

Instances have equal weight, which their runs share. A run without a schedule keeps its
share, so failures lower a profile and raise an anytime curve.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import NamedTuple

from psplib_energy.model import InputError
from psplib_energy.model.objective import gap
from psplib_energy.model.result import Result
from psplib_energy.reports.comparing.anytime import Effort, gap_steps
from psplib_energy.reports.comparing.contest import Contest
from psplib_energy.reports.comparing.sides import InstanceKey, Side, outcome_of

_CLOCK_RESOLUTION = 1e-3  # seconds; quicker runs count as equally quick


class Steps(NamedTuple):
    """A function that takes each height from its position on."""

    positions: list[float]
    heights: list[float]

    @classmethod
    def of(cls, start: float, changes: Iterable[tuple[float, float]]) -> "Steps":
        """From the height before all positions, and the change at each."""
        merged: dict[float, float] = defaultdict(float)
        for position, change in changes:
            merged[position] += change
        positions = sorted(merged)
        heights = accumulate(
            (merged[position] for position in positions), initial=start
        )
        return cls(positions, list(heights)[1:])


def has_ratios(contest: Contest) -> bool:
    """Whether costs can be divided. A tariff can make them 0 or less; F can be 0."""
    is_positive = all(best.cost > 0 for best in contest.best_found.values())
    return is_positive and contest.objective != "weighted"


def quality_profile(contest: Contest, side: Side) -> Steps:
    """The share of instances within each ratio of the least cost of any side.

    Without `has_ratios`, the position is the value's distance from the best, as a share
    of the larger in size.
    """
    by_ratio = has_ratios(contest)
    changes = []
    for key, best in contest.best_found.items():
        outcomes = side.outcomes.get(key, [])
        attempts = len(outcomes) + side.failures([key])
        for own in outcomes:
            position = own.cost / best.cost if by_ratio else gap(own.value, best.value)
            changes.append((position, 1 / attempts / len(contest.tried)))
    return Steps.of(0, changes)


def time_profiles(contest: Contest) -> dict[str, Steps]:
    """The share of instances on which a side reaches the least cost of any side.

    The position is its time to get there, over the least such time.
    """
    changes: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for key, best in contest.best_found.items():
        times = {
            side.label: [_time_to(run, best.cost) for run in runs_of(side)[key]]
            for side in contest.sides
        }
        quickest = min(map(min, times.values()))
        for label, own in times.items():
            share = 1 / len(own) / len(contest.tried)
            changes[label] += [(t / quickest, share) for t in own if t < math.inf]
    return {label: Steps.of(0, own) for label, own in changes.items()}


def _time_to(run: Result, cost: int) -> float:
    outcome = outcome_of(run)
    if outcome is None or outcome.cost > cost:
        return math.inf
    _, seconds, _ = run.trace[-1] if run.trace else (0, run.seconds, 0)
    return max(seconds, _CLOCK_RESOLUTION)


def anytime_curve(contest: Contest, side: Side, effort: Effort) -> Steps:
    """The mean primal gap, which starts at 1, on the instances that any side solves."""
    changes = []
    for key, best in contest.best_known.items():
        runs = runs_of(side)[key]
        share = 1 / len(runs) / len(contest.best_known)
        for run in runs:
            before = 1.0
            for spent, after in gap_steps(run, best.value, effort):
                changes.append((spent, share * (after - before)))
                before = after
    return Steps.of(1, changes)


def runs_of(side: Side) -> Mapping[InstanceKey, list[Result]]:
    """A side's runs, which a chart over time needs."""
    if not side.runs:
        raise InputError(
            f"{side.label} has schedules, but no runs with their times",
            "Give output folders of `solve`.",
        )
    return side.runs

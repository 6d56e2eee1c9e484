"""How good a run is at each moment: the primal gap and its integral (Berthold 2013)."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Literal

from psplib_energy.model import InputError
from psplib_energy.model.errors import choose_from, excerpt
from psplib_energy.model.result import Result
from psplib_energy.reports.comparing.sides import outcome_of

Effort = Literal["schedules", "seconds"]
EFFORTS = ("schedules", "seconds")

_TRACE_DECIMALS = 6
_WITHOUT_SCHEDULE_COUNT = ("cp", "mip", "exact")


def primal_gap(value: float, best: float) -> float:
    """|value − best| over the larger in size, and 1 if their signs differ."""
    if value == best:
        return 0.0
    return min(1.0, abs(value - best) / max(abs(value), abs(best)))


def gap_steps(run: Result, best: float, effort: Effort) -> list[tuple[float, float]]:
    """The effort at each improvement, with the gap from then on. Before, it is 1."""
    outcome = outcome_of(run)
    if outcome is None:
        return []
    trace = run.trace or [(run.schedules, run.seconds, outcome.value)]
    rounded_best = round(best, _TRACE_DECIMALS)
    return [
        (
            seconds if effort == "seconds" else schedules,
            primal_gap(round(value, _TRACE_DECIMALS), rounded_best),
        )
        for schedules, seconds, value in trace
    ]


def primal_integral(run: Result, best: float, horizon: float) -> float:
    """The integral of the gap over the first ``horizon`` seconds.

    A run that has ended keeps its last gap.
    """
    steps = [step for step in gap_steps(run, best, "seconds") if step[0] < horizon]
    pieces = pairwise([(0.0, 1.0), *steps, (horizon, 0.0)])
    return sum(gap * max(0.0, end - begin) for (begin, gap), (end, _) in pieces)


def allowed_effort(runs: Iterable[Result], effort: Effort) -> float:
    """The most that any of the runs had: its only budget, or else what it used."""
    own, other = "schedules", "time_limit"
    if effort == "seconds":
        own, other = other, own

    def allowed(run: Result) -> float:
        budget = None if run.settings.get(other) else run.settings.get(own)
        return budget or getattr(run, effort)

    return max(map(allowed, runs), default=0.0)


def chosen_effort(runs: Iterable[Result], asked: str | None, usual: Effort) -> Effort:
    """What to draw runs against: seconds, if one of them does not count schedules."""
    uncounted = [
        run.solver
        for run in runs
        if run.solver in _WITHOUT_SCHEDULE_COUNT or (run.trace and not run.schedules)
    ]
    if asked is not None and asked not in EFFORTS:
        raise InputError(
            f"runs cannot be drawn by {excerpt(asked)}", choose_from(asked, EFFORTS)
        )
    if uncounted and asked == "schedules":
        raise InputError(f"{uncounted[0]} counts no schedules", "Draw by seconds.")
    return "seconds" if uncounted or (asked or usual) == "seconds" else "schedules"

"""Proving a limit on an objective."""

from dataclasses import dataclass

from psplib_energy.api.solving import solve
from psplib_energy.model import InputError, Instance


@dataclass(frozen=True)
class Bound:
    """A proven limit on an objective.

    Attributes
    ----------
    instance, objective
        Their names.
    value
        No schedule has a better η, makespan or F.
    cost
        The same limit as an integer: no schedule costs less.
    """

    instance: str
    objective: str
    value: float
    cost: int


def bound(
    instance: Instance,
    *,
    objective: str | None = None,
    alpha: float = 0.5,
    time_limit: float | None = None,
) -> Bound:
    """Prove a limit on an objective by linear programming. Needs the ``exact`` extra.

    Raises
    ------
    InputError
        If the instance turns out to have no feasible schedule.
    """
    result = solve(
        instance, "bound", objective=objective, alpha=alpha, time_limit=time_limit
    )
    if result.bound is None or result.cost_bound is None:
        raise InputError(f"{instance.name} has no feasible schedule: {result.message}")
    return Bound(
        instance.name, result.settings["objective"], result.bound, result.cost_bound
    )

"""A population of schedules that cool together, while the dearest drop out."""

import math

import numpy as np

from psplib_energy.model import limits
from psplib_energy.solvers.kernels.accounting import affords
from psplib_energy.solvers.kernels.arrays import Array, Project, Workspace
from psplib_energy.solvers.kernels.compiler import entry
from psplib_energy.solvers.kernels.randomness import below
from psplib_energy.solvers.tariff.costs import spreads
from psplib_energy.solvers.tariff.eviction import Evictions
from psplib_energy.solvers.tariff.moves import Rules, move
from psplib_energy.solvers.tariff.timetable import Timetable, load, unload

# In units of the jobs' spreads of cost.
_FIRST_TEMPERATURE = 0.5  # of the mean
_LAST_TEMPERATURE = 0.05  # of the lower quartile
_MARGIN = 0.15  # of the mean
# In units of the mean duration.
_STEP = 0.5
_REACH = 16

_FROZEN = 0.96  # the progress from which no move may raise a cost
# A longer graft would copy whole schedules, and the members would soon be alike.
_GRAFT_SHARE = 0.15  # of the jobs
_LONGEST_GRAFT = 30
_MEMBERS = 2.7
_MOST_MEMBERS = 500
_SURVIVORS = 3


class Cooling:
    """The rules of the moves, fitted to a project's scales of cost and of time."""

    def __init__(self, project: Project, table: Timetable) -> None:
        spread = spreads(project, table.costs)
        spread = spread[spread > 0] if spread.any() else spread
        mean = float(spread.mean())
        duration = float(project.duration.mean())
        self._first = _FIRST_TEMPERATURE * mean
        self._last = _LAST_TEMPERATURE * float(np.quantile(spread, 0.25))
        self._frozen = Rules(
            temperature=0.0,
            margin=_MARGIN * mean,
            graft_chain=min(int(_GRAFT_SHARE * project.real_jobs), _LONGEST_GRAFT),
            step=max(3, round(_STEP * duration)),
            reach=max(48, round(_REACH * duration)),
        )

    def rules(self, progress: float) -> Rules:
        """The rules at a progress from 0 to 1. The temperature falls geometrically."""
        if progress >= _FROZEN:
            return self._frozen
        temperature = self._first ** (1 - progress) * self._last**progress
        return self._frozen._replace(temperature=temperature)


def population_size(jobs: int, schedules: float) -> int:
    """The members at the start: more for a large budget, fewer for a large project."""
    wanted = int(_MEMBERS * math.sqrt(schedules) / max(jobs, 10))
    return max(1, min(wanted, _MOST_MEMBERS, limits.SOLVER_CELLS // (5 * jobs)))


def survivors(first_size: int, progress: float) -> int:
    """The members that are left at this progress. Their number falls geometrically."""
    last_size = min(first_size, _SURVIVORS)
    return round(first_size ** (1 - progress) * last_size**progress)


@entry
def anneal(
    project: Project,
    space: Workspace,
    table: Timetable,
    evictions: Evictions,
    rules: Rules,
    members: Array,
    costs: Array,
    units: int,
) -> None:
    """Spend ``units`` of the budget on moves in each member, and note its cost.

    ``members`` is [member, job] of PLACEMENT.
    """
    counters = space.counters
    for member in range(len(members)):
        load(project, space, table, members[member])
        end = counters.used + units
        while counters.used < end and affords(space, 1):
            donor = members[below(space.random, len(members))]
            move(project, space, table, evictions, rules, donor)
        costs[member] = unload(project, space, table, members[member])

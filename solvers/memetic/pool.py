"""The memetic population: one member per mode list, shrinking over the run.

A member has two rows, with an activity list for either direction. Its cost and its
signature are in the first. The population's last row holds the child.
"""

from typing import NamedTuple

import numpy as np

from psplib_energy.model import limits
from psplib_energy.solvers.kernels.arrays import (
    NO_COST,
    Project,
    Record,
    Workspace,
    fields,
    record,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel
from psplib_energy.solvers.kernels.mirror import start_of
from psplib_energy.solvers.kernels.population import (
    Population,
    clone,
    copy,
    empty_population,
)
from psplib_energy.solvers.kernels.randomness import below
from psplib_energy.solvers.kernels.sorting import sort_by_start

FEWEST_MEMBERS = 4
REFUSED = -1
_MOST_MEMBERS = 3000
_SHRINKING = 0.8  # share of the population that is gone when the budget is

_CENSUS = fields(
    np.int64,
    "members",
    "allowed",  # the most members at this point of the run
    "worst",  # the member of the highest cost
)


class Pool(NamedTuple):
    """The members' rows, and how many of them are in use."""

    population: Population
    census: Record  # _CENSUS
    first_size: int


def population_size(jobs: int, schedules: int) -> int:
    """The members at the start: more for a large budget, fewer for a large project."""
    wanted = int(11 * (schedules / max(jobs, 10)) ** 0.5)
    fitting = limits.SOLVER_CELLS // (5 * jobs)
    return max(FEWEST_MEMBERS, min(wanted, _MOST_MEMBERS, fitting))


def empty_pool(project: Project, size: int) -> Pool:
    """Room for ``size`` members and a child."""
    census = record(_CENSUS)
    census.allowed = size
    return Pool(empty_population(project, 2 * size + 1), census, size)


@inline
def row_of(member: int, direction: int) -> int:
    """The row with a member's list for decoding in ``direction``."""
    return 2 * member + direction


@inline
def child_row(pool: Pool) -> int:
    """The row in which each new individual is made."""
    return 2 * pool.first_size


@inline
def member_cost(pool: Pool, member: int) -> int:
    return pool.population.traits[2 * member].cost


@inline
def admission_cost(pool: Pool) -> int:
    """The highest cost with which a child joins. With room left, any feasible does."""
    if pool.census.members < pool.census.allowed:
        return NO_COST - 1
    return member_cost(pool, pool.census.worst)


@inline
def better_of_two(pool: Pool, random: Record) -> int:
    """The winner of a tournament between two random members."""
    first = below(random, pool.census.members)
    second = below(random, pool.census.members)
    return first if member_cost(pool, first) <= member_cost(pool, second) else second


@kernel
def admit(
    project: Project,
    space: Workspace,
    pool: Pool,
    cost: int,
    direction: int,
    twins_share_starts: bool,
) -> int:
    """Let the child, whose schedule is the latest, join unless its twin is better.

    It takes the place of its twin, or else a free place, or else that of the worst
    member. Twins have the same modes, and with ``twins_share_starts`` the same starts.
    Returns its number as a member, or REFUSED.
    """
    population, census = pool.population, pool.census
    order = population.order[child_row(pool)]
    modes = population.modes[child_row(pool)]
    signature = 0
    for job in range(project.jobs):
        start = 0
        if twins_share_starts:
            start = start_of(project, space, modes, job, direction)
        signature = signature * 0x2545F4914F6CDD1D + (start << 24) + modes[job]

    place = census.members if census.members < census.allowed else census.worst
    for member in range(census.members):
        if population.traits[2 * member].signature == signature:
            if cost > member_cost(pool, member):
                return REFUSED
            place = member

    for next_direction in range(2):
        sort_by_start(project, space, order, modes, direction, next_direction)
        copy(population.order[row_of(place, next_direction)], order)
        copy(population.modes[row_of(place, next_direction)], modes)
    population.traits[2 * place].cost = cost
    population.traits[2 * place].signature = signature
    census.members = max(census.members, place + 1)
    return place


@inline
def _find_worst(pool: Pool) -> int:
    worst = 0
    for member in range(pool.census.members):
        if member_cost(pool, member) > member_cost(pool, worst):
            worst = member
    return worst


@inline
def shrink(pool: Pool, progress: float) -> None:
    """Drop the worst members, as far as the used share of the budget asks for."""
    census = pool.census
    planned = int(pool.first_size * (1 - _SHRINKING * progress))
    census.allowed = max(planned, min(pool.first_size, FEWEST_MEMBERS))
    census.worst = _find_worst(pool)
    while census.members > census.allowed:
        census.members -= 1
        for direction in range(2):
            last_row = row_of(census.members, direction)
            clone(pool.population, row_of(census.worst, direction), last_row)
        census.worst = _find_worst(pool)

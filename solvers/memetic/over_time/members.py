"""The members under a deadline and quotas: one per mode list.

Each row's mode list is followed by a delay for each job.
"""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.kernels.arrays import (
    Array,
    Project,
    Workspace,
    by_reference,
    indices,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel
from psplib_energy.solvers.kernels.mirror import opposite, start_of
from psplib_energy.solvers.kernels.population import copy
from psplib_energy.solvers.memetic.pool import (
    REFUSED,
    Pool,
    child_row,
    drop_worst,
    empty_pool,
    enter,
    free_place,
    lower_allowance,
    member_cost,
    row_of,
)

_SHRINKING = 0.8  # share of the population that is gone when the budget is


@by_reference
class Snapshot(NamedTuple):
    """The best schedule of the child so far, since a later pass may be worse."""

    order: Array
    modes: Array  # with the delays
    finish: Array


def pool_with_delays(project: Project, size: int) -> Pool:
    """Room for ``size`` members and a child."""
    pool = empty_pool(project, size)
    modes = indices(len(pool.population.order), 2 * project.jobs)
    return pool._replace(population=pool.population._replace(modes=modes))


def empty_snapshot(project: Project) -> Snapshot:
    """Room for one schedule."""
    finish = np.zeros(project.jobs, np.int64)
    return Snapshot(indices(project.jobs), indices(2 * project.jobs), finish)


@inline
def clear_delays(project: Project, pool: Pool, row: int) -> None:
    """Let every job of a row start as early as it fits."""
    for job in range(project.jobs):
        pool.population.modes[row, project.jobs + job] = 0


@inline
def take_snapshot(space: Workspace, pool: Pool, snapshot: Snapshot) -> None:
    """Remember the child and its schedule, which is the latest."""
    copy(snapshot.order, pool.population.order[child_row(pool)])
    copy(snapshot.modes, pool.population.modes[child_row(pool)])
    copy(snapshot.finish, space.finish)


@inline
def restore_snapshot(space: Workspace, pool: Pool, snapshot: Snapshot) -> None:
    """Make the remembered schedule the child's, and the latest."""
    copy(pool.population.order[child_row(pool)], snapshot.order)
    copy(pool.population.modes[child_row(pool)], snapshot.modes)
    copy(space.finish, snapshot.finish)


@kernel
def _admit(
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
    modes = population.modes[child_row(pool)]
    signature = 0
    for job in range(project.jobs):
        start = 0
        if twins_share_starts:
            start = start_of(project, space, modes, job, direction)
        signature = signature * 0x2545F4914F6CDD1D + (start << 24) + modes[job]

    place = free_place(pool)
    for member in range(census.members):
        if population.traits[2 * member].signature == signature:
            if cost > member_cost(pool, member):
                return REFUSED
            place = member

    enter(project, space, pool, place, direction)
    population.traits[2 * place].cost = cost
    population.traits[2 * place].signature = signature
    return place


@kernel
def admit_child(
    project: Project,
    space: Workspace,
    pool: Pool,
    snapshot: Snapshot,
    rank: int,
    direction: int,
    twins_share_starts: bool,
    has_intervals: bool,
) -> bool:
    """Admit the child, which the snapshot holds too. Returns whether it joined."""
    member = _admit(project, space, pool, rank, direction, twins_share_starts)
    if member == REFUSED:
        return False
    if has_intervals:
        # The list decides who gets an interval's energy. Sorted by start, it would
        # not give this schedule again.
        copy(pool.population.order[row_of(member, direction)], snapshot.order)
        clear_delays(project, pool, row_of(member, opposite(direction)))
    return True


@inline
def shrink(pool: Pool, progress: float) -> None:
    """Drop the worst members, as far as the used share of the budget asks for."""
    lower_allowance(pool, _SHRINKING * progress)
    while pool.census.members > pool.census.allowed:
        drop_worst(pool)

"""From an activity list to a schedule: the serial scheme, and justification with it.

An activity list always has each job after its predecessors. A backward scheme reads it
from its end and counts time from the project's end.
"""

from psplib_energy.solvers.kernels.accounting import (
    affords,
    count_schedule,
    score_latest,
)
from psplib_energy.solvers.kernels.arrays import Array, Project, Workspace
from psplib_energy.solvers.kernels.capacity import reset_profile
from psplib_energy.solvers.kernels.compiler import inline, kernel
from psplib_energy.solvers.kernels.mirror import job_at, opposite
from psplib_energy.solvers.kernels.parallel_scheme import parallel
from psplib_energy.solvers.kernels.profile import TAKE, book, earliest_start, ready_time
from psplib_energy.solvers.kernels.sorting import sort_for_turn

SERIAL, PARALLEL = 0, 1


@kernel
def serial(
    project: Project, space: Workspace, order: Array, modes: Array, direction: int
) -> int:
    """Start each job in turn as early as it fits. Returns the cost."""
    count_schedule(project, space)
    finish = 0
    for step in range(project.jobs):
        job = job_at(order, step, direction)
        mode = modes[job]
        ready = ready_time(project, space.finish, job, direction)
        start = earliest_start(project, space.profile, mode, ready)
        book(project, space.profile, mode, start, TAKE)
        finish = start + project.duration[mode]
        space.finish[job] = finish
    reset_profile(project, space.profile, finish)
    return score_latest(project, space, modes, direction)


@inline
def decode(
    project: Project,
    space: Workspace,
    order: Array,
    modes: Array,
    scheme: int,
    direction: int,
) -> int:
    """Make a schedule with the SERIAL or the PARALLEL scheme. Returns the cost."""
    if scheme == PARALLEL:
        return parallel(project, space, order, modes, direction)
    return serial(project, space, order, modes, direction)


@kernel
def justify(
    project: Project,
    space: Workspace,
    order: Array,
    modes: Array,
    direction: int,
    cost: int,
) -> int:
    """Forward-backward improvement of the latest schedule. Returns its new ``cost``.

    One pass runs against its ``direction`` and one along it, if the budget has both.
    """
    if not affords(space, 2 * project.real_jobs):
        return cost
    for _ in range(2):
        sort_for_turn(project, space, order, direction)
        direction = opposite(direction)
        cost = serial(project, space, order, modes, direction)
    return cost

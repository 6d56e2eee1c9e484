"""Sorting an activity list by the times of the latest schedule."""

from psplib_energy.solvers.kernels.arrays import FORWARD, Array, Project, Workspace
from psplib_energy.solvers.kernels.compiler import inline, kernel
from psplib_energy.solvers.kernels.mirror import mirrored, start_of


@kernel
def _counting_sort(
    order: Array, keys: Array, largest: int, buckets: Array, unsorted: Array
) -> None:
    for step in range(len(order)):
        unsorted[step] = order[step]
        buckets[keys[step]] += 1
    total = 0
    for key in range(largest + 1):
        count = buckets[key]
        buckets[key] = total
        total += count
    for step in range(len(order)):
        key = keys[unsorted[step]]
        order[buckets[key]] = unsorted[step]
        buckets[key] += 1
    for key in range(largest + 1):
        buckets[key] = 0


@inline
def sort_by_time(space: Workspace, order: Array, times: Array, latest: int) -> None:
    """Sort jobs by their ``times``, which run from 0 to ``latest``.

    The sort is stable, so that jobs of duration 0 stay behind their predecessors.
    """
    _counting_sort(order, times, latest, space.per_period, space.job_list)


@inline
def sort_for_turn(
    project: Project, space: Workspace, order: Array, direction: int
) -> None:
    """Prepare a pass against the ``direction`` of the latest schedule.

    That pass then begins with the jobs that finished last.
    """
    times = space.per_job
    makespan = space.counters.latest_makespan
    for job in range(project.jobs):
        finish = space.finish[job]
        times[job] = finish if direction == FORWARD else mirrored(finish, makespan)
    sort_by_time(space, order, times, makespan)


@inline
def sort_by_start(
    project: Project,
    space: Workspace,
    order: Array,
    modes: Array,
    direction: int,
    next_direction: int,
) -> None:
    """Make the list stand for the latest schedule, which ran in ``direction``.

    The serial scheme in ``next_direction`` then gives that schedule or a tighter one.
    """
    times = space.per_job
    for job in range(project.jobs):
        start = start_of(project, space, modes, job, direction)
        finish = start + project.duration[modes[job]]
        times[job] = start if next_direction == FORWARD else finish
    sort_by_time(space, order, times, space.counters.latest_makespan)

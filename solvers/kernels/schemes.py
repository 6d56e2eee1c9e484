"""Serial and parallel schedule generation, forward and backward, and justification.

An activity list always has each job after its predecessors. A backward scheme reads it from its end and
counts time from the project's end.
"""

from psplib_energy.solvers.kernels.accounting import affords, settle, start_of
from psplib_energy.solvers.kernels.arrays import (
    FORWARD,
    MAKESPAN,
    USED,
    Array,
    Project,
    Workspace,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel, unsigned
from psplib_energy.solvers.kernels.profile import (
    book,
    clear,
    earliest_start,
    ready_time,
)


@inline
def job_at(order: Array, step: int, direction: int) -> int:
    return order[unsigned(step if direction == FORWARD else len(order) - 1 - step)]


@kernel
def serial(
    project: Project, space: Workspace, order: Array, modes: Array, direction: int
) -> int:
    """Start each job in turn as early as it fits. Returns the cost."""
    space.counters[USED] += project.unit
    finish = 0
    for step in range(project.jobs):
        job = job_at(order, step, direction)
        mode = modes[job]
        start = earliest_start(
            project,
            space.profile,
            mode,
            ready_time(project, space.finish, job, direction),
        )
        book(project, space.profile, mode, start, 1)
        finish = start + project.duration[mode]
        space.finish[job] = finish
    clear(project, space, finish)
    return settle(project, space, modes, direction)


@inline
def _fits(project: Project, free: Array, mode: int) -> bool:
    missing = ~(free[0] - project.demand[0, mode]) & project.lanes[1, 0]
    for word in range(1, len(free)):
        missing |= ~(free[word] - project.demand[word, mode]) & project.lanes[1, word]
    return missing == 0


@kernel
def parallel(
    project: Project, space: Workspace, order: Array, modes: Array, direction: int
) -> int:
    """At each finish time, start every eligible job that fits, in list order. Returns the cost."""
    space.counters[USED] += project.unit
    side, other = unsigned(direction), unsigned(1 - direction)
    free, ending = (
        space.free,
        space.bucket,
    )  # ending[t]: 1 + a job that finishes at t, chained through `pending`
    rank, pending, eligible = space.scratch[0], space.scratch[1], space.scratch[2]
    for step in range(project.jobs):
        job = job_at(order, step, direction)
        rank[job] = step
        pending[job] = project.degree[
            side, job
        ]  # unfinished predecessors, until the job starts
    for word in range(len(free)):
        free[word] = project.lanes[0, word]
    eligible[0] = job_at(order, 0, direction)
    count, running, time = 1, 0, 0
    while True:
        kept = 0
        for index in range(count):
            job = eligible[index]
            mode = modes[job]
            # Nothing starts later than now, so what fits now fits throughout.
            if _fits(project, free, mode):
                for word in range(len(free)):
                    free[word] -= project.demand[word, mode]
                finish = time + project.duration[mode]
                space.finish[job] = finish
                pending[job] = ending[unsigned(finish)]
                ending[unsigned(finish)] = job + 1
                running += 1
            else:
                eligible[unsigned(kept)] = job
                kept += 1
        count = kept
        if running == 0:
            return settle(project, space, modes, direction)
        while ending[unsigned(time)] == 0:
            time += 1
        chained = ending[unsigned(time)]
        ending[unsigned(time)] = 0
        while chained:
            done = unsigned(chained - 1)
            chained = pending[done]
            running -= 1
            for word in range(len(free)):
                free[word] += project.demand[word, modes[done]]
            first = project.link_start[other, done]
            for link in range(project.degree[other, done]):
                successor = project.links[unsigned(first + link)]
                pending[successor] -= 1
                if pending[successor] == 0:
                    slot = count
                    while (
                        slot > 0
                        and rank[eligible[unsigned(slot - 1)]] > rank[successor]
                    ):
                        eligible[unsigned(slot)] = eligible[unsigned(slot - 1)]
                        slot -= 1
                    eligible[unsigned(slot)] = successor
                    count += 1


@inline
def decode(
    project: Project,
    space: Workspace,
    order: Array,
    modes: Array,
    is_parallel: int,
    direction: int,
) -> int:
    if is_parallel:
        return parallel(project, space, order, modes, direction)
    return serial(project, space, order, modes, direction)


@kernel
def sort_by_key(
    order: Array, keys: Array, largest: int, bucket: Array, copy: Array
) -> None:
    """A stable counting sort, so that jobs of duration 0 stay behind their predecessors."""
    for step in range(len(order)):
        copy[step] = order[step]
        bucket[keys[step]] += 1
    total = 0
    for key in range(largest + 1):
        count = bucket[key]
        bucket[key] = total
        total += count
    for step in range(len(order)):
        key = keys[copy[step]]
        order[bucket[key]] = copy[step]
        bucket[key] += 1
    for key in range(largest + 1):
        bucket[key] = 0


@inline
def sort_for_turn(
    project: Project, space: Workspace, order: Array, direction: int
) -> None:
    """Sort the list so that a pass against ``direction`` takes the latest schedule's last jobs first."""
    keys, makespan = space.scratch[0], space.counters[MAKESPAN]
    for job in range(project.jobs):
        keys[job] = (
            space.finish[job] if direction == FORWARD else makespan - space.finish[job]
        )
    sort_by_key(order, keys, makespan, space.bucket, space.scratch[1])


@inline
def sort_by_start(
    project: Project,
    space: Workspace,
    order: Array,
    modes: Array,
    direction: int,
    side: int,
) -> None:
    """Sort the list so that the serial scheme in direction ``side`` gives the latest schedule or a tighter one."""
    keys, makespan = space.scratch[0], space.counters[MAKESPAN]
    for job in range(project.jobs):
        start = start_of(project, space, modes, job, direction)
        keys[job] = start if side == FORWARD else start + project.duration[modes[job]]
    sort_by_key(order, keys, makespan, space.bucket, space.scratch[1])


@kernel
def justify(
    project: Project,
    space: Workspace,
    order: Array,
    modes: Array,
    direction: int,
    cost: int,
) -> int:
    """Forward-backward improvement of the latest schedule: one pass against its direction and one along it."""
    if not affords(space, 2 * project.unit):
        return cost
    for turn in range(2):
        sort_for_turn(project, space, order, direction ^ turn)
        cost = serial(project, space, order, modes, direction ^ turn ^ 1)
    return cost

"""The serial and the parallel scheme under quotas and a deadline.

They stand apart from the plain schemes, so that an instance without these parts neither
compiles nor runs them. Both work in the direction that the meters face.

A schedule's *length* is its end in its own direction. Forward that is the makespan. A
backward schedule is tied to the calendar at its anchor, and can be moved only by whole
cycles of the quotas, so it may have to start later than time 0.
"""

from psplib_energy.solvers.kernels.accounting import (
    count_schedule,
    excess,
    score_latest,
)
from psplib_energy.solvers.kernels.arrays import (
    FORWARD,
    NO_COST,
    Array,
    Project,
    Workspace,
)
from psplib_energy.solvers.kernels.capacity import reset_profile
from psplib_energy.solvers.kernels.compiler import inline, kernel, unsigned
from psplib_energy.solvers.kernels.meters import Meters
from psplib_energy.solvers.kernels.mirror import job_at, last_job, opposite
from psplib_energy.solvers.kernels.parallel_scheme import insert_by_rank
from psplib_energy.solvers.kernels.profile import TAKE, book, ready_time
from psplib_energy.solvers.kernels.quotas import draw, earliest_fit, reset_meters


@inline
def place(
    project: Project, space: Workspace, meters: Meters, job: int, mode: int, start: int
) -> None:
    """Book a job. One that found no place finishes at horizon + 1, unbooked."""
    duration = project.duration[mode]
    if start > meters.horizon:
        space.finish[job] = meters.horizon + 1
    else:
        book(project, space.profile, mode, start, TAKE)
        draw(meters, mode, duration, start, TAKE)
        space.finish[job] = start + duration


@inline
def length_of(project: Project, space: Workspace, direction: int) -> int:
    """The latest schedule's length. Past the horizon, some job has found no place."""
    return space.finish[last_job(project, direction)]


@kernel
def close_schedule(
    project: Project, space: Workspace, meters: Meters, modes: Array, direction: int
) -> int:
    """Empty the profile and the meters, and score the schedule as `score_latest` does.

    One that misses the deadline costs NO_COST plus its lateness and its excess.
    """
    length = makespan = length_of(project, space, direction)
    reset_profile(project, space.profile, length)
    reset_meters(meters, length)
    if direction != FORWARD:
        spare_cycles = (meters.calendar.anchor - length) // meters.cycle
        makespan = meters.calendar.anchor - spare_cycles * meters.cycle
    if makespan > meters.deadline:
        space.counters.latest_makespan = length
        lateness = max(length - meters.deadline, 1)
        return NO_COST + lateness + excess(project, space.spare, modes)
    last = last_job(project, direction)
    space.finish[last] = makespan
    cost = score_latest(project, space, modes, direction)
    space.finish[last] = length
    return cost


@kernel
def metered_serial(
    project: Project,
    space: Workspace,
    meters: Meters,
    order: Array,
    modes: Array,
    delays: Array,
    direction: int,
) -> int:
    """Start each job in turn as early as it fits. Returns the cost.

    A job with a delay passes over its first place, and its search goes on that many
    periods later. It then leaves more of its first interval to the jobs after it.
    """
    count_schedule(project, space)
    for step in range(project.jobs):
        job = job_at(order, step, direction)
        mode = modes[job]
        start = ready_time(project, space.finish, job, direction)
        delay = unsigned(delays[job])
        while True:
            start = earliest_fit(project, space.profile, meters, mode, start)
            if delay == 0:
                break
            start += delay
            delay = unsigned(0)
        place(project, space, meters, job, mode, start)
    return close_schedule(project, space, meters, modes, direction)


@kernel
def metered_parallel(
    project: Project,
    space: Workspace,
    meters: Meters,
    order: Array,
    modes: Array,
    direction: int,
) -> int:
    """At each time, start the eligible jobs that fit. Returns the cost.

    A quota can let a job start when no other finishes. So each eligible job keeps a
    time before which it cannot fit, and the clock goes to the first of these. ``order``
    becomes the list from which the serial scheme makes the same schedule.
    """
    count_schedule(project, space)
    rank, eligible, pending = space.per_job, space.job_list, space.pending
    not_before = space.finish  # of a job that has not started
    onward = unsigned(opposite(direction))
    for step in range(project.jobs):
        job = job_at(order, step, direction)
        rank[job] = step
        pending[job] = project.degree[unsigned(direction), job]
    eligible[0] = job_at(order, 0, direction)
    not_before[eligible[0]] = 0
    count = 1
    started = released = time = 0
    while count:
        waiting = 0
        next_time = meters.horizon + 1
        for index in range(count):
            job = eligible[index]
            if not_before[job] == time:
                start = earliest_fit(project, space.profile, meters, modes[job], time)
                if start == time:
                    place(project, space, meters, job, modes[job], time)
                    position = started if direction == FORWARD else -1 - started
                    order[position] = job
                    started += 1
                    continue
                not_before[job] = start
            next_time = min(next_time, not_before[job])
            eligible[unsigned(waiting)] = job
            waiting += 1
        count = waiting

        # The jobs that have started make their successors eligible.
        while released < started:
            job = job_at(order, released, direction)
            released += 1
            first = project.link_start[onward, job]
            for offset in range(project.degree[onward, job]):
                successor = project.links[unsigned(first + offset)]
                pending[successor] -= 1
                if pending[successor] == 0:
                    ready = ready_time(project, space.finish, successor, direction)
                    not_before[successor] = ready
                    next_time = min(next_time, ready)
                    insert_by_rank(eligible, count, rank, successor)
                    count += 1
        time = next_time
    return close_schedule(project, space, meters, modes, direction)

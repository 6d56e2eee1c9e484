"""The parallel schedule generation scheme.

The running jobs that finish at one time form a chain. Its first link is that time's
entry of ``space.per_period``, and a started job's entry of ``space.pending`` is the
next. A link is a job's number plus 1, and 0 ends the chain.
"""

from psplib_energy.solvers.kernels.accounting import count_schedule, score_latest
from psplib_energy.solvers.kernels.arrays import Array, Project, Workspace
from psplib_energy.solvers.kernels.capacity import fits_throughout, reset_free
from psplib_energy.solvers.kernels.compiler import inline, kernel, unsigned
from psplib_energy.solvers.kernels.mirror import job_at, opposite


@inline
def _start_jobs(
    project: Project, space: Workspace, modes: Array, count: int, time: int
) -> int:
    """Start those of the ``count`` eligible jobs that fit. Returns how many wait."""
    eligible = space.job_list
    first_link = space.per_period
    next_link = space.pending
    waiting = 0
    for index in range(count):
        job = eligible[index]
        mode = modes[job]
        if fits_throughout(project, space.free, mode):
            for word in range(len(space.free)):
                space.free[word] -= project.demand[word, mode]
            finish = time + project.duration[mode]
            space.finish[job] = finish
            next_link[job] = first_link[unsigned(finish)]
            first_link[unsigned(finish)] = job + 1
        else:
            eligible[unsigned(waiting)] = job
            waiting += 1
    return waiting


@inline
def insert_by_rank(eligible: Array, count: int, rank: Array, job: int) -> None:
    """Add a job to the ``count`` eligible ones, which stay in list order."""
    slot = count
    while slot > 0 and rank[eligible[unsigned(slot - 1)]] > rank[job]:
        eligible[unsigned(slot)] = eligible[unsigned(slot - 1)]
        slot -= 1
    eligible[unsigned(slot)] = job


@kernel
def parallel(
    project: Project, space: Workspace, order: Array, modes: Array, direction: int
) -> int:
    """At each finish time, start the eligible jobs that fit. Returns the cost."""
    count_schedule(project, space)
    rank = space.per_job
    eligible = space.job_list
    first_link = space.per_period
    next_link = pending = space.pending
    onward = unsigned(opposite(direction))
    for step in range(project.jobs):
        job = job_at(order, step, direction)
        rank[job] = step
        pending[job] = project.degree[unsigned(direction), job]
    reset_free(project, space.free)
    eligible[0] = job_at(order, 0, direction)
    count = 1
    running = time = 0
    while True:
        waiting = _start_jobs(project, space, modes, count, time)
        running += count - waiting
        count = waiting
        if running == 0:
            return score_latest(project, space, modes, direction)

        # Go to the next finish time. Its jobs free their resources and successors.
        while first_link[unsigned(time)] == 0:
            time += 1
        chained = first_link[unsigned(time)]
        first_link[unsigned(time)] = 0
        while chained:
            finished = unsigned(chained - 1)
            chained = next_link[finished]
            running -= 1
            for word in range(len(space.free)):
                space.free[word] += project.demand[word, modes[finished]]
            first = project.link_start[onward, finished]
            for offset in range(project.degree[onward, finished]):
                successor = project.links[unsigned(first + offset)]
                pending[successor] -= 1
                if pending[successor] == 0:
                    insert_by_rank(eligible, count, rank, successor)
                    count += 1

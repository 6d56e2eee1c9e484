"""Times that ignore resources, and the activity lists that priority rules make from them."""

from psplib_energy.solvers.kernels.arrays import (
    BACKWARD,
    FORWARD,
    Array,
    Project,
    Workspace,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel, unsigned
from psplib_energy.solvers.kernels.profile import ready_time
from psplib_energy.solvers.kernels.randomness import uniform
from psplib_energy.solvers.kernels.schemes import job_at


@inline
def longest_paths(
    project: Project, order: Array, modes: Array, direction: int, length: Array
) -> int:
    """For each job the longest path that ends with it, and the critical path's length."""
    last = 0
    for step in range(project.jobs):
        job = job_at(order, step, direction)
        last = (
            ready_time(project, length, job, direction) + project.duration[modes[job]]
        )
        length[job] = last
    return last


@inline
def release_successors(
    project: Project, job: int, pending: Array, eligible: Array, count: int
) -> int:
    """Append the jobs that only waited for ``job`` to the ``count`` eligible ones, and return the new count."""
    first = project.link_start[BACKWARD, job]
    for link in range(project.degree[BACKWARD, job]):
        successor = project.links[unsigned(first + link)]
        pending[successor] -= 1
        eligible[unsigned(count)] = successor
        count += pending[successor] == 0
    return count


@inline
def begin_list(project: Project, pending: Array, eligible: Array) -> None:
    for job in range(project.jobs):
        pending[job] = project.degree[FORWARD, job]
    eligible[0] = 0


@kernel
def sample_list(
    project: Project,
    space: Workspace,
    order: Array,
    priority: Array,
    epsilon: float,
    bias: float,
) -> None:
    """Regret-based biased random sampling: a job's chance grows with its lead over the eligible job
    of largest priority value.
    """
    pending, eligible = space.scratch[0], space.scratch[1]
    begin_list(project, pending, eligible)
    count = 1
    for step in range(project.jobs):
        worst, best, total = priority[eligible[0]], priority[eligible[0]], 0
        for index in range(count):
            value = priority[eligible[index]]
            worst, best, total = max(worst, value), min(best, value), total + value
        top = (
            worst - best + epsilon
        )  # dividing by it keeps a large bias from overflowing
        weights = worst * count - total + epsilon * count
        if bias != 1:
            weights = 0.0
            for index in range(count):
                weights += ((worst - priority[eligible[index]] + epsilon) / top) ** bias
        mark = uniform(space.random) * weights
        chosen = 0
        while chosen < count - 1:
            regret = worst - priority[eligible[unsigned(chosen)]] + epsilon
            mark -= regret if bias == 1 else (regret / top) ** bias
            if mark < 0:
                break
            chosen += 1
        job = eligible[chosen]
        order[step] = job
        eligible[chosen] = eligible[count - 1]
        count = release_successors(project, job, pending, eligible, count - 1)

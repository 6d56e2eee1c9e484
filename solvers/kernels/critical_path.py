"""Times that ignore resources, and the activity lists that priority rules make."""

from psplib_energy.solvers.kernels.arrays import (
    BACKWARD,
    FORWARD,
    Array,
    Project,
    Record,
    Workspace,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel, unsigned
from psplib_energy.solvers.kernels.mirror import job_at
from psplib_energy.solvers.kernels.profile import ready_time
from psplib_energy.solvers.kernels.randomness import uniform


@inline
def longest_paths(
    project: Project, order: Array, modes: Array, direction: int, length: Array
) -> int:
    """Fill in the longest path that ends with each job. Returns the longest of all."""
    finish = 0
    for step in range(project.jobs):
        job = job_at(order, step, direction)
        ready = ready_time(project, length, job, direction)
        finish = ready + project.duration[modes[job]]
        length[job] = finish
    return finish


@inline
def begin_list(project: Project, pending: Array, eligible: Array) -> int:
    """Make the source the only eligible job, and return their count."""
    for job in range(project.jobs):
        pending[job] = project.degree[FORWARD, job]
    eligible[0] = 0
    return 1


@inline
def take_eligible(
    project: Project, pending: Array, eligible: Array, count: int, chosen: int
) -> int:
    """Replace ``eligible[chosen]`` by the jobs that only waited for it.

    Returns the new ``count`` of eligible jobs.
    """
    job = eligible[chosen]
    count -= 1
    eligible[chosen] = eligible[count]
    first = project.link_start[BACKWARD, job]
    for offset in range(project.degree[BACKWARD, job]):
        successor = project.links[unsigned(first + offset)]
        pending[successor] -= 1
        # Writing always and counting only an eligible job avoids a branch.
        eligible[unsigned(count)] = successor
        count += pending[successor] == 0
    return count


@inline
def _power(base: float, exponent: float) -> float:
    """``base ** exponent``. A square, the usual case, is far quicker as a product."""
    return base * base if exponent == 2 else base**exponent


@inline
def _draw_by_regret(
    eligible: Array,
    count: int,
    priority: Array,
    epsilon: float,
    bias: float,
    random: Record,
) -> int:
    """An index into ``eligible``, with a chance proportional to regret ** bias."""
    worst = best = priority[eligible[0]]
    total = 0
    for index in range(count):
        value = priority[eligible[index]]
        worst = max(worst, value)
        best = min(best, value)
        total += value
    # Dividing by the largest regret keeps a large bias from overflowing.
    largest = worst - best + epsilon
    if bias == 1:
        total_weight = worst * count - total + epsilon * count
    else:
        total_weight = 0.0
        for index in range(count):
            regret = worst - priority[eligible[index]] + epsilon
            total_weight += _power(regret / largest, bias)
    mark = uniform(random) * total_weight
    chosen = 0
    while chosen < count - 1:
        regret = worst - priority[eligible[unsigned(chosen)]] + epsilon
        mark -= regret if bias == 1 else _power(regret / largest, bias)
        if mark < 0:
            break
        chosen += 1
    return chosen


@kernel
def sample_list(
    project: Project,
    space: Workspace,
    order: Array,
    priority: Array,
    epsilon: float,
    bias: float,
) -> None:
    """Fill ``order`` by regret-based biased random sampling.

    A job's regret is ``epsilon`` plus its lead over the eligible job of the largest
    priority value.
    """
    eligible = space.job_list
    count = begin_list(project, space.pending, eligible)
    for step in range(project.jobs):
        chosen = _draw_by_regret(eligible, count, priority, epsilon, bias, space.random)
        order[step] = eligible[chosen]
        count = take_eligible(project, space.pending, eligible, count, chosen)

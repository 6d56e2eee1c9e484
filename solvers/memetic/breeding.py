"""New individuals: seeded from the prices, or bred from two parents."""

import math

from psplib_energy.solvers.kernels.accounting import cost_of, total_energy
from psplib_energy.solvers.kernels.arrays import (
    FORWARD,
    Array,
    Project,
    Record,
    Workspace,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel
from psplib_energy.solvers.kernels.critical_path import longest_paths, sample_list
from psplib_energy.solvers.kernels.mirror import opposite
from psplib_energy.solvers.kernels.modes import other_mode, random_mode, repair
from psplib_energy.solvers.kernels.operators import (
    Family,
    cross_lists,
    locate_jobs,
    real_job,
    reinsert,
)
from psplib_energy.solvers.kernels.randomness import below, uniform
from psplib_energy.solvers.memetic.pool import Pool, better_of_two, child_row, row_of
from psplib_energy.solvers.memetic.prices import (
    Prices,
    choose_modes,
    priced_cost,
    work_content,
)

_SEED_EPSILON = 1.0  # regret of the least urgent job
_SEED_BIAS = 3.0  # exponent of the regret
_RANDOM_MODES = 0.3  # share of a seed's modes, where prices cannot tell the whole story
_STRETCH = 0.3  # mean share of the list that comes from the mother
_MOST_INSERTIONS = 3
_MOST_MODE_CHANGES = 2
_DRAWS_PER_MODE_CHANGE = 20
# A mode change that loses this much, times `Prices.expense_scale`, has chance 1 / e.
_RELUCTANCE = 0.4
# Children bred for one that is decoded, by whether modes have the same demands.
TRIES_WITH_SAME_DEMANDS = 3
TRIES_OTHERWISE = 20


@kernel
def seed(
    project: Project,
    space: Workspace,
    prices: Prices,
    pool: Pool,
    topological: Array,
    direction: int,
    most_noise: float,
) -> None:
    """Make a child without parents.

    Its modes are the cheapest at their prices, with noise. Its list is sampled by
    latest start in the ``direction`` of decoding.
    """
    random = space.random
    order = pool.population.order[child_row(pool)]
    modes = pool.population.modes[child_row(pool)]
    noise = most_noise * uniform(random) * prices.expense_scale
    choose_modes(project, prices, modes, noise, random)
    if not prices.same_demands:
        for job in range(project.jobs):
            if uniform(random) < _RANDOM_MODES:
                modes[job] = random_mode(project, random, job)
    repair(project, space, modes)

    priority = space.finish
    longest_paths(project, topological, modes, opposite(direction), priority)
    if direction == FORWARD:
        for job in range(project.jobs):
            priority[job] = -priority[job]
    sample_list(project, space, order, priority, _SEED_EPSILON, _SEED_BIAS)


@inline
def cross(
    project: Project, space: Workspace, pool: Pool, member: int, direction: int
) -> None:
    """Put a stretch of a random mother's order and modes into those of ``member``."""
    random = space.random
    father = row_of(member, direction)
    mother = row_of(below(random, pool.census.members), direction)
    middle = below(random, project.jobs)
    length = _STRETCH * project.jobs * (0.5 + uniform(random))
    reach = 1 + int(length / 2)
    low = max(1, middle - reach)
    high = min(project.jobs - 1, middle + reach)
    family = Family(child_row(pool), father, mother)
    cross_lists(pool.population, family, low, high, space.per_job)


@inline
def mutate_list(project: Project, space: Workspace, order: Array) -> None:
    random = space.random
    position = space.per_job
    locate_jobs(order, position)
    for _ in range(below(random, _MOST_INSERTIONS + 1)):
        reinsert(project, order, position, real_job(project, random), random)


@inline
def mutate_modes(
    project: Project, prices: Prices, modes: Array, random: Record
) -> None:
    """Change a few modes. A change is less likely the more it loses at the prices."""
    changes = below(random, _MOST_MODE_CHANGES + 1)
    for _ in range(_DRAWS_PER_MODE_CHANGE * changes):
        job = real_job(project, random)
        mode = other_mode(project, random, job, modes[job])
        if prices.same_demands:
            current_cost = priced_cost(project, prices, job, modes[job])
            loss = priced_cost(project, prices, job, mode) - current_cost
            chance = math.exp(-loss / (_RELUCTANCE * prices.expense_scale))
            is_accepted = uniform(random) < chance
        else:
            is_accepted = True
        if is_accepted and mode != modes[job]:
            modes[job] = mode
            changes -= 1
            if changes == 0:
                return


@inline
def least_makespan(
    project: Project, space: Workspace, prices: Prices, order: Array, modes: Array
) -> int:
    """A bound for these modes, from the critical path and the work content."""
    path = longest_paths(project, order, modes, FORWARD, space.finish)
    periods, _ = work_content(project, prices, modes)
    return max(path, math.ceil(periods - 1e-6))


@kernel
def breed(
    project: Project,
    space: Workspace,
    prices: Prices,
    pool: Pool,
    direction: int,
    admission: int,
) -> None:
    """Cross and mutate until a child passes the screen or the tries run out.

    The screen asks whether the child could cost less than ``admission``. Where modes
    differ in their demands its bound is weak, so it asks for a new best cost.
    """
    order = pool.population.order[child_row(pool)]
    modes = pool.population.modes[child_row(pool)]
    if prices.same_demands:
        tries = TRIES_WITH_SAME_DEMANDS
        cost_to_beat = admission
    else:
        tries = TRIES_OTHERWISE
        cost_to_beat = space.counters.best_cost
    for tries_left in range(tries - 1, -1, -1):
        cross(project, space, pool, better_of_two(pool, space.random), direction)
        mutate_list(project, space, order)
        mutate_modes(project, prices, modes, space.random)
        keeps_limits = repair(project, space, modes) == 0
        if not keeps_limits or tries_left == 0:
            continue
        makespan = least_makespan(project, space, prices, order, modes)
        if cost_of(project, makespan, total_energy(project, modes)) < cost_to_beat:
            return

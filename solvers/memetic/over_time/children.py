"""Breeding with delays, and with a screen that knows the deadline."""

from psplib_energy.solvers.kernels.accounting import cost_of, total_energy
from psplib_energy.solvers.kernels.arrays import (
    NO_COST,
    Array,
    Project,
    Record,
    Workspace,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel
from psplib_energy.solvers.kernels.modes import has_choices, other_mode, repair
from psplib_energy.solvers.kernels.operators import (
    Family,
    cross_lists,
    locate_jobs,
    real_job,
    reinsert,
)
from psplib_energy.solvers.kernels.randomness import below, uniform
from psplib_energy.solvers.memetic.breeding import least_makespan, mutate_modes
from psplib_energy.solvers.memetic.over_time.ranking import admission_rank
from psplib_energy.solvers.memetic.pool import Pool, better_of_two, child_row, row_of
from psplib_energy.solvers.memetic.prices import Prices
from psplib_energy.solvers.memetic.ranks import least_rank

_STRETCH = 0.3  # mean share of the list that comes from the mother
_MOST_INSERTIONS = 3
_RELUCTANCE = 0.4  # see `Plan.reluctance`
# Children bred for one that is decoded, by whether modes have the same demands.
_TRIES_WITH_SAME_DEMANDS = 3
_TRIES_OTHERWISE = 20
_FATHERS_DIRECTION = 0.8  # share of children that follow it; the rest toss a coin
# Prices know nothing of the calendar, so some children change a mode whatever they say.
_UNPRICED_CHANGES = 0.05
_NEW_DELAYS = 0.1  # share of children that get one
_LOST_DELAYS = 0.3  # share of the father's delays that a child drops


@inline
def _cross(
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
def _mutate_list(project: Project, space: Workspace, order: Array) -> None:
    random = space.random
    position = space.per_job
    locate_jobs(order, position)
    for _ in range(below(random, _MOST_INSERTIONS + 1)):
        reinsert(project, order, position, real_job(project, random), random)


@inline
def _inherit_delays(
    project: Project, pool: Pool, father_row: int, interval: int, random: Record
) -> None:
    """Give the child most of its father's delays, and now and then a new one.

    A job that is delayed by its duration and an ``interval`` shares no interval with
    its first place, so no delay is longer. Short ones are drawn most often.
    """
    delays = pool.population.modes[child_row(pool), project.jobs :]
    inherited = pool.population.modes[father_row, project.jobs :]
    for job in range(project.jobs):
        is_kept = inherited[job] != 0 and uniform(random) >= _LOST_DELAYS
        delays[job] = inherited[job] if is_kept else 0
    if uniform(random) < _NEW_DELAYS:
        job = real_job(project, random)
        duration = project.duration[pool.population.modes[child_row(pool), job]]
        share = uniform(random) * uniform(random)
        delays[job] = 1 + int(share * (duration + interval))


@kernel
def breed_child(
    project: Project,
    space: Workspace,
    prices: Prices,
    pool: Pool,
    deadline: int,
    longest_interval: int,
) -> tuple[int, int]:
    """Breed until a child could join the pool, or the tries run out.

    Returns its father, and the direction in which to decode it.
    """
    random = space.random
    order = pool.population.order[child_row(pool)]
    modes = pool.population.modes[child_row(pool)]
    tries = _TRIES_WITH_SAME_DEMANDS if prices.same_demands else _TRIES_OTHERWISE
    father = direction = 0
    for tries_left in range(tries - 1, -1, -1):
        father = better_of_two(pool, random)
        direction = pool.population.traits[2 * father].direction
        if uniform(random) >= _FATHERS_DIRECTION:
            direction = below(random, 2)
        _cross(project, space, pool, father, direction)
        _mutate_list(project, space, order)
        if has_choices(project):
            mutate_modes(project, prices, order, modes, _RELUCTANCE, random)
            if uniform(random) < _UNPRICED_CHANGES:
                job = real_job(project, random)
                modes[job] = other_mode(project, random, job, modes[job])
        if longest_interval > 1:
            father_row = row_of(father, direction)
            _inherit_delays(project, pool, father_row, longest_interval, random)

        keeps_limits = repair(project, space, modes) == 0
        if not keeps_limits or tries_left == 0:
            continue
        makespan = least_makespan(project, space, prices, order, modes)
        if makespan > deadline:
            cost = NO_COST + makespan - deadline
        else:
            cost = cost_of(project, makespan, total_energy(project, modes))
        if least_rank(project, cost) < admission_rank(pool):
            break
    return father, direction

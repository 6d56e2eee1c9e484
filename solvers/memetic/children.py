"""A child: its father, with one stretch of his list in its mother's order and modes.

It runs in its father's direction, so up to its first change it has his schedule too.
"""

import math

from psplib_energy.solvers.kernels.accounting import (
    cost_of,
    count_starts,
    score_latest,
    total_energy,
)
from psplib_energy.solvers.kernels.arrays import (
    FORWARD,
    NO_COST,
    Project,
    Record,
    Workspace,
)
from psplib_energy.solvers.kernels.capacity import reset_profile
from psplib_energy.solvers.kernels.compiler import inline, kernel
from psplib_energy.solvers.kernels.mirror import job_at
from psplib_energy.solvers.kernels.operators import (
    Family,
    cross_middle,
    locate_jobs,
    reinsert,
)
from psplib_energy.solvers.kernels.profile import TAKE, book, earliest_start, ready_time
from psplib_energy.solvers.kernels.randomness import below, uniform
from psplib_energy.solvers.memetic.breeding import (
    least_makespan,
    mutate_modes,
    repair_by_price,
)
from psplib_energy.solvers.memetic.pool import (
    Pool,
    admission_cost,
    better_of_two,
    child_row,
    member_cost,
    row_of,
)
from psplib_energy.solvers.memetic.prices import Prices
from psplib_energy.solvers.memetic.ranks import least_rank
from psplib_energy.solvers.memetic.spacing import Schedules

_STRETCH = 0.4  # its mean share of the list, before the list's ends cut it
_STRETCHES_COMPARED = 3
_MOST_INSERTIONS = 2
# Children bred for one that is decoded, by whether modes have the same demands.
_TRIES_WITH_SAME_DEMANDS = 3
_TRIES_OTHERWISE = 10
# A child is charged at least this share of a schedule, since breeding it took time.
_LEAST_CHARGE = 0.25


@inline
def _best_of_four(pool: Pool, random: Record) -> int:
    first = better_of_two(pool, random)
    second = better_of_two(pool, random)
    return first if member_cost(pool, first) <= member_cost(pool, second) else second


@inline
def _utilisation(
    project: Project, pool: Pool, schedules: Schedules, member: int, low: int, high: int
) -> float:
    """A member's work per period, from step ``low`` to ``high`` of its forward list."""
    slot = schedules.slot[member]
    row = row_of(member, FORWARD)
    first, last = pool.population.order[row, low], pool.population.order[row, high]
    periods = schedules.finish[slot, last] - schedules.finish[slot, first]
    if pool.population.traits[2 * member].direction == FORWARD:
        periods += project.duration[pool.population.modes[row, first]]
        periods -= project.duration[pool.population.modes[row, last]]
    work = schedules.work[slot, high] - schedules.work[slot, low]
    return work / (1 + abs(periods))


@inline
def _choose_stretch(
    project: Project,
    pool: Pool,
    schedules: Schedules,
    family: tuple[int, int],
    random: Record,
) -> tuple[int, int]:
    """Of a few stretches, that in which the mother most outdoes the father.

    It holds at least one job. ``family`` is the two members.
    """
    father, mother = family
    reach = 1 + int(_STRETCH * project.jobs * (0.5 + uniform(random)) / 2)
    chosen = (1, project.jobs - 1)
    best_lead = -math.inf
    for _ in range(_STRETCHES_COMPARED):
        middle = 1 + below(random, project.jobs - 2)
        low = max(1, middle - reach)
        high = min(project.jobs - 1, middle + reach)
        hers = _utilisation(project, pool, schedules, mother, low, high)
        lead = hers - _utilisation(project, pool, schedules, father, low, high)
        if lead > best_lead:
            chosen, best_lead = (low, high), lead
    return chosen


@kernel
def breed(
    project: Project,
    space: Workspace,
    prices: Prices,
    pool: Pool,
    schedules: Schedules,
    reluctance: float,
) -> int:
    """Breed until a child passes the screen or the tries run out. Returns its father.

    The screen asks whether the child could join the pool. Where modes differ in their
    demands its bound is weak, so it asks for a new best cost.
    """
    random = space.random
    order = pool.population.order[child_row(pool)]
    modes = pool.population.modes[child_row(pool)]
    if prices.same_demands:
        tries = _TRIES_WITH_SAME_DEMANDS
        rank_to_beat = admission_cost(pool)
    else:
        tries = _TRIES_OTHERWISE
        rank_to_beat = least_rank(project, space.counters.best_cost)
    father = 0
    for tries_left in range(tries - 1, -1, -1):
        father = _best_of_four(pool, random)
        mother = better_of_two(pool, random)
        direction = pool.population.traits[2 * father].direction
        low, high = _choose_stretch(project, pool, schedules, (father, mother), random)
        rows = Family(
            child_row(pool), row_of(father, direction), row_of(mother, direction)
        )
        cross_middle(pool.population, rows, low, high, space.per_job)

        stretch = order[low:high]
        insertions = below(random, _MOST_INSERTIONS + 1)
        if insertions:
            locate_jobs(order, space.per_job)
        for _ in range(insertions):
            job = stretch[below(random, len(stretch))]
            reinsert(project, order, space.per_job, job, random)
        if len(project.duration) == project.jobs:
            break

        mutate_modes(project, prices, stretch, modes, reluctance, random)
        keeps_limits = repair_by_price(project, space, prices, modes) == 0
        if keeps_limits and tries_left:
            makespan = least_makespan(project, space, prices, order, modes)
            cost = cost_of(project, makespan, total_energy(project, modes))
            if least_rank(project, cost) < rank_to_beat:
                break
    return father


@inline
def _is_inherited(pool: Pool, father_row: int, step: int, direction: int) -> bool:
    """Whether the child has its father's job in a step, and in his mode."""
    orders, modes = pool.population.order, pool.population.modes
    job = job_at(orders[child_row(pool)], step, direction)
    if job != job_at(orders[father_row], step, direction):
        return False
    return modes[child_row(pool), job] == modes[father_row, job]


@kernel
def decode_child(
    project: Project, space: Workspace, pool: Pool, schedules: Schedules, father: int
) -> int:
    """The serial scheme from the child's first change on. Returns the cost.

    Only the starts that it searches for are charged. If no job has moved by the last
    change, the child is its father again, and is given up with NO_COST.
    """
    order = pool.population.order[child_row(pool)]
    modes = pool.population.modes[child_row(pool)]
    direction = pool.population.traits[2 * father].direction
    father_row = row_of(father, direction)
    father_modes = pool.population.modes[father_row]
    father_finish = schedules.finish[schedules.slot[father]]
    last_change = project.jobs - 1
    while last_change and _is_inherited(pool, father_row, last_change, direction):
        last_change -= 1
    first_change = 0
    while first_change < last_change and _is_inherited(
        pool, father_row, first_change, direction
    ):
        first_change += 1

    latest_finish = searches = 0
    has_moved = False
    for step in range(project.jobs):
        job = job_at(order, step, direction)
        mode = modes[job]
        if step < first_change:
            start = father_finish[job] - project.duration[mode]
        else:
            ready = ready_time(project, space.finish, job, direction)
            start = earliest_start(project, space.profile, mode, ready)
            searches += 0 < step < project.jobs - 1
        book(project, space.profile, mode, start, TAKE)
        finish = start + project.duration[mode]
        space.finish[job] = finish
        latest_finish = max(latest_finish, finish)
        has_moved |= (finish != father_finish[job]) | (mode != father_modes[job])
        if step == last_change and not has_moved:
            break
    reset_profile(project, space.profile, latest_finish)
    count_starts(space, max(searches, math.ceil(_LEAST_CHARGE * project.real_jobs)))
    return score_latest(project, space, modes, direction) if has_moved else NO_COST

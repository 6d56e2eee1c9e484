"""Justification that also changes modes."""

from psplib_energy.solvers.kernels.accounting import settle, try_mode
from psplib_energy.solvers.kernels.arrays import (
    MAKESPAN,
    USED,
    Array,
    Project,
    Workspace,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel, signed
from psplib_energy.solvers.kernels.modes import excess_after, other_mode, switch
from psplib_energy.solvers.kernels.profile import (
    book,
    clear,
    earliest_start,
    ready_time,
)
from psplib_energy.solvers.kernels.randomness import uniform
from psplib_energy.solvers.kernels.schemes import job_at, sort_for_turn
from psplib_energy.solvers.memetic.prices import Market

_NEARLY_CRITICAL = 2  # periods of slack


@inline
def _offer(
    project: Project,
    space: Workspace,
    market: Market,
    job: int,
    current: int,
    slack: int,
    terms: tuple[float, float],
) -> int:
    """The mode worth trying for a job: a cheaper one that fits its slack, or a faster one if it is late."""
    caution, noise = terms
    price = market.rate[0] * market.criticality[job] * (caution if slack > 0 else 1.0)
    best, gain = current, 0.0
    for mode in range(project.first_mode[job], project.first_mode[job + 1]):
        longer = project.duration[mode] - project.duration[current]
        if (0 < longer <= slack) if slack > 0 else longer < 0:
            own = (
                market.spend[current]
                - market.spend[mode]
                - price * longer
                + noise * (uniform(space.random) - 0.5)
            )
            if own > gain:
                best, gain = signed(mode), own
    return best


@kernel
def trading_pass(
    project: Project,
    space: Workspace,
    market: Market,
    order: Array,
    modes: Array,
    direction: int,
    aim: int,
    terms: tuple[float, float],
) -> int:
    """Justify the latest schedule against its ``direction``, aiming at a makespan shorter by ``aim``.

    A job that ends no later than its mirror image in the old schedule cannot push any other job past its own.
    So the time up to there is slack that it may trade for energy, and ending later is a reason to speed up.
    ``terms`` are a factor on the price of slowing down, and noise. Where modes differ in their demands, prices
    say little, and half of the nearly critical jobs try a random mode in the hope of finishing earlier.
    """
    space.counters[USED] += project.unit
    due = space.counters[MAKESPAN] - aim
    sort_for_turn(project, space, order, direction)
    finish = 0
    for step in range(project.jobs):
        job = job_at(order, step, 1 - direction)
        mode = signed(modes[job])
        limit = due - space.finish[job] + project.duration[mode]
        ready = ready_time(project, space.finish, job, 1 - direction)
        start = earliest_start(project, space.profile, mode, ready)
        finish = start + project.duration[mode]
        other = mode
        if not market.same_demands:
            if finish >= limit - _NEARLY_CRITICAL and uniform(space.random) < 0.5:
                other = other_mode(project, space.random, job, mode)
            limit = finish - 1
        elif finish != limit:
            other = _offer(project, space, market, job, mode, limit - finish, terms)
            limit = max(limit, finish)
            ready = start if project.duration[other] > project.duration[mode] else ready
        can_win = other != mode and ready + project.duration[other] <= limit
        if (
            can_win
            and excess_after(project, space.spare, mode, other) == 0
            and try_mode(space)
        ):
            moved = earliest_start(project, space.profile, other, ready)
            if moved + project.duration[other] <= limit:
                switch(project, space.spare, modes, job, other)
                mode, start, finish = other, moved, moved + project.duration[other]
        book(project, space.profile, mode, start, 1)
        space.finish[job] = finish
    clear(project, space, finish)
    return settle(project, space, modes, 1 - direction)

"""New individuals: seeded from the prices, or bred from two parents."""

import math

from psplib_energy.solvers.kernels.accounting import cost_of
from psplib_energy.solvers.kernels.arrays import (
    BACKWARD,
    FORWARD,
    Array,
    Project,
    Workspace,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel
from psplib_energy.solvers.kernels.critical_path import longest_paths, sample_list
from psplib_energy.solvers.kernels.modes import other_mode, random_mode, repair
from psplib_energy.solvers.kernels.operators import (
    Population,
    cross_lists,
    locate_jobs,
    real_job,
    reinsert,
)
from psplib_energy.solvers.kernels.randomness import below, uniform
from psplib_energy.solvers.memetic.pool import better_of_two, child_row
from psplib_energy.solvers.memetic.prices import (
    Market,
    busiest,
    choose_modes,
    priced,
    total_energy,
)

_SEED_BIAS = 3.0  # exponent of the regret
_RANDOM_MODES = 0.3  # share of a seed's modes, where prices cannot tell the whole story
_WINDOW = 0.3  # mean share of the list that comes from the second parent
_INSERTIONS = 4  # a child has fewer than this
_MODE_CHANGES = 3
_RELUCTANCE = 0.4  # a mode change that loses this much, in units of `Market.grain`, passes with chance 1 / e


@kernel
def seed(
    project: Project,
    space: Workspace,
    market: Market,
    people: Population,
    topological: Array,
    direction: int,
    noise: float,
) -> None:
    """Modes at their prices, with noise, and a list sampled by latest start in the direction of decoding."""
    order, modes, priority = (
        people.order[child_row(people)],
        people.modes[child_row(people)],
        space.finish,
    )
    choose_modes(
        project,
        market,
        modes,
        noise * uniform(space.random) * market.grain,
        space.random,
    )
    for job in range(project.jobs):
        if not market.same_demands and uniform(space.random) < _RANDOM_MODES:
            modes[job] = random_mode(project, space.random, job)
    repair(project, space, modes)
    longest_paths(project, topological, modes, 1 - direction, priority)
    for job in range(project.jobs):
        priority[job] *= 1 if direction == BACKWARD else -1
    sample_list(project, space, order, priority, 1.0, _SEED_BIAS)


@inline
def _mutate(
    project: Project, space: Workspace, market: Market, order: Array, modes: Array
) -> None:
    random = space.random
    locate_jobs(order, space.scratch[0])
    for _ in range(below(random, _INSERTIONS)):
        reinsert(project, order, space.scratch[0], real_job(project, random), random)
    changes = below(random, _MODE_CHANGES)
    for _ in range(20 * changes):
        job = real_job(project, random)
        mode = other_mode(project, random, job, modes[job])
        loss = priced(project, market, job, mode) - priced(
            project, market, job, modes[job]
        )
        is_welcome = not market.same_demands or uniform(random) < math.exp(
            -loss / (_RELUCTANCE * market.grain)
        )
        if mode != modes[job] and is_welcome:
            modes[job] = mode
            changes -= 1
            if changes == 0:
                return


@kernel
def breed(
    project: Project,
    space: Workspace,
    market: Market,
    people: Population,
    size: int,
    direction: int,
    needed: int,
    tries: int,
) -> None:
    """A stretch of one parent's schedule, order and modes together, inside the other's; then mutation.

    A child whose critical path or work content rules out a cost below ``needed`` is bred again, up to ``tries`` times.
    """
    random, child = space.random, child_row(people)
    order, modes = people.order[child], people.modes[child]
    for left in range(tries - 1, -1, -1):
        first, second = better_of_two(people, size, random), below(random, size)
        middle, half = (
            below(random, project.jobs),
            1 + int(_WINDOW * project.jobs * (0.5 + uniform(random)) / 2),
        )
        low, high = max(1, middle - half), min(project.jobs - 1, middle + half)
        cross_lists(
            people,
            child,
            2 * first + direction,
            2 * second + direction,
            low,
            high,
            space.scratch[0],
        )
        _mutate(project, space, market, order, modes)
        if repair(project, space, modes) == 0 and left:
            path = longest_paths(project, order, modes, FORWARD, space.finish)
            makespan = max(path, math.ceil(busiest(project, market, modes)[0] - 1e-6))
            if cost_of(project, makespan, total_energy(project, modes)) < needed:
                return

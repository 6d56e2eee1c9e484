"""The memetic algorithm's loop."""

from typing import NamedTuple

from psplib_energy.model import limits
from psplib_energy.solvers.kernels.accounting import affords
from psplib_energy.solvers.kernels.arrays import (
    BEST,
    BUDGET,
    MAKESPAN,
    NO_COST,
    USED,
    Array,
    Project,
    Workspace,
)
from psplib_energy.solvers.kernels.compiler import entry, inline
from psplib_energy.solvers.kernels.operators import Population, population
from psplib_energy.solvers.kernels.randomness import below, uniform
from psplib_energy.solvers.kernels.schemes import decode
from psplib_energy.solvers.memetic.breeding import breed, seed
from psplib_energy.solvers.memetic.passes import trading_pass
from psplib_energy.solvers.memetic.pool import (
    admit,
    child_row,
    cost_of_member,
    move_member,
    worst_member,
)
from psplib_energy.solvers.memetic.prices import (
    Market,
    observe,
    open_market,
    relax,
    set_rate,
    total_energy,
)
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.reduction import reduce_modes
from psplib_energy.solvers.parts.run import Run

_PARALLEL_SEEDS, _PARALLEL_CHILDREN = 0.5, 0.2  # shares decoded by the parallel scheme
_SHORTENING = 0.8  # share of passes that aim at a shorter makespan
_LEARNING_SEEDS, _LEARNING_CHILDREN = (
    0.03,
    0.01,
)  # weight of one schedule in the criticalities
_CAUTION = (
    1.0,
    1.4,
)  # least factor on the price of slowing down, and the width of its range
_TRADING_NOISE = 2.2
_PROMISING = (
    1.03  # a child within this factor of joining the population may get a second pass
)
_SHRINKING = 0.8  # share of the population that is gone when the budget is
_SMALLEST = 4


class _Plan(NamedTuple):
    topological: Array
    proven: int  # a cost that cannot be beaten
    tries: int
    by_times: bool
    seed_noise: float
    polish: float  # chance of a second pass at the start; it reaches 1 with the end of the budget


@inline
def _improve(
    project: Project,
    space: Workspace,
    market: Market,
    order: Array,
    modes: Array,
    direction: int,
    cost: int,
    polish: float,
    threshold: int,
) -> tuple[int, int]:
    """One trading pass on random terms, and for a promising child a second that turns all slack into energy."""
    random = space.random
    aim = int(uniform(random) < _SHORTENING)
    terms = (
        _CAUTION[0] + _CAUTION[1] * uniform(random),
        _TRADING_NOISE * uniform(random) * market.grain,
    )
    for _ in range(2):
        if cost >= NO_COST or not affords(space, project.unit):
            break
        cost = trading_pass(project, space, market, order, modes, direction, aim, terms)
        direction ^= 1
        if (
            not market.same_demands
            or cost > _PROMISING * threshold
            or uniform(random) > polish
        ):
            break
        aim, terms = 0, (0.0, 0.3 * market.grain)
    return cost, direction


@entry
def _evolve(
    project: Project, space: Workspace, market: Market, people: Population, plan: _Plan
) -> None:
    counters, room = space.counters, len(people.order) // 2
    order, modes = people.order[child_row(people)], people.modes[child_row(people)]
    relax(project, space, market, plan.topological, modes)
    begun, allowed = counters[USED], room
    size = made = worst = 0
    while affords(space, project.unit) and counters[BEST] > plan.proven:
        direction, is_seed = below(space.random, 2), made < room or size == 0
        progress = (counters[USED] - begun) / (counters[BUDGET] - begun)
        threshold = cost_of_member(people, worst) if size >= allowed else NO_COST - 1
        made += 1
        if is_seed:
            seed(
                project,
                space,
                market,
                people,
                plan.topological,
                direction,
                plan.seed_noise,
            )
        else:
            needed = threshold if market.same_demands else counters[BEST]
            breed(project, space, market, people, size, direction, needed, plan.tries)
        is_parallel = int(
            uniform(space.random) < (_PARALLEL_SEEDS if is_seed else _PARALLEL_CHILDREN)
        )
        cost = decode(project, space, order, modes, is_parallel, direction)
        cost, direction = _improve(
            project,
            space,
            market,
            order,
            modes,
            direction,
            cost,
            plan.polish + progress,
            threshold,
        )
        if cost > threshold:
            continue
        slot = admit(
            project,
            space,
            people,
            cost,
            direction,
            size,
            size if size < allowed else worst,
            plan.by_times,
        )
        if slot < 0:
            continue
        observe(
            project,
            market,
            space.finish,
            order,
            modes,
            direction,
            _LEARNING_SEEDS if is_seed else _LEARNING_CHILDREN,
        )
        set_rate(
            project,
            market,
            float(counters[MAKESPAN]),
            float(total_energy(project, modes)),
        )
        size, allowed = (
            max(size, slot + 1),
            max(min(room, _SMALLEST), int(room * (1 - _SHRINKING * progress))),
        )
        worst = worst_member(people, size)
        while size > allowed:
            size -= 1
            move_member(people, worst, size)
            worst = worst_member(people, size)


def population_size(jobs: int, schedules: int) -> int:
    wanted = int(11 * (schedules / max(jobs, 10)) ** 0.5)
    return max(_SMALLEST, min(wanted, 3000, limits.SOLVER_CELLS // (5 * jobs)))


def solve(run: Run) -> None:
    instance = run.instance
    choices = reduce_modes(instance, run.objective.name != "makespan")
    if choices is None:
        run.infeasible = True
        return
    with Engine(run, choices) as engine:
        project = engine.project
        for schedules in engine.rounds():
            market = open_market(instance, choices, project, engine.space)
            size = run.parameters["population"] or population_size(
                project.unit, schedules
            )
            # With few mode lists to tell individuals apart, the search is about their order.
            by_times = sum(len(own) > 1 for own in choices) < min(8, project.unit / 2)
            # A budget that is large for the project's size is better spent on variety.
            plenty = schedules / project.unit**2
            tries = 3 if market.same_demands else 20
            plan = _Plan(
                engine.order,
                run.cost_bound,
                tries,
                by_times,
                min(1.5 * plenty**0.3, 6.0),
                plenty / 50,
            )
            _evolve(
                project, engine.space, market, population(project, 2 * size + 1), plan
            )

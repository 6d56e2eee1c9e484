"""The memetic algorithm's loop: breed, screen, decode, trade, admit."""

from psplib_energy.solvers.kernels.accounting import affords_schedule, total_energy
from psplib_energy.solvers.kernels.arrays import NO_COST, Project, Workspace
from psplib_energy.solvers.kernels.compiler import entry, inline
from psplib_energy.solvers.kernels.mirror import opposite
from psplib_energy.solvers.kernels.randomness import below, uniform
from psplib_energy.solvers.kernels.schemes import PARALLEL, SERIAL, decode
from psplib_energy.solvers.memetic.breeding import breed, seed
from psplib_energy.solvers.memetic.criticality import estimate_prices, learn_criticality
from psplib_energy.solvers.memetic.over_time.search import search_over_time
from psplib_energy.solvers.memetic.passes import (
    PROMISING,
    first_trade,
    saving_trade,
    trading_pass,
)
from psplib_energy.solvers.memetic.plan import (
    CHILD_WEIGHT,
    PARALLEL_CHILDREN,
    PARALLEL_SEEDS,
    SEED_WEIGHT,
    Plan,
    plan_round,
)
from psplib_energy.solvers.memetic.pool import (
    REFUSED,
    Pool,
    admission_cost,
    admit,
    child_row,
    empty_pool,
    population_size,
    shrink,
)
from psplib_energy.solvers.memetic.prices import Prices, blank_prices, set_rate
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.reduction import reduce_modes
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.tariff.search import cheapen


@inline
def _trade(
    project: Project,
    space: Workspace,
    prices: Prices,
    pool: Pool,
    direction: int,
    cost: int,
    second_pass_chance: float,
) -> tuple[int, int]:
    """Improve the child's schedule. Returns its new cost and direction.

    The first pass has random settings. A promising child may get a second, which turns
    all slack into energy.
    """
    random = space.random
    order = pool.population.order[child_row(pool)]
    modes = pool.population.modes[child_row(pool)]
    trade = first_trade(prices, random)
    for _ in range(2):
        if cost >= NO_COST or not affords_schedule(project, space):
            break
        cost = trading_pass(project, space, prices, order, modes, direction, trade)
        direction = opposite(direction)
        is_promising = prices.same_demands and cost <= PROMISING * admission_cost(pool)
        if not is_promising or uniform(random) > second_pass_chance:
            break
        trade = saving_trade(prices)
    return cost, direction


@entry
def _evolve(
    project: Project, space: Workspace, prices: Prices, pool: Pool, plan: Plan
) -> None:
    """Make one child after another, until the budget is used or the bound is met."""
    counters, random = space.counters, space.random
    order = pool.population.order[child_row(pool)]
    modes = pool.population.modes[child_row(pool)]
    estimate_prices(project, space, prices, plan.topological, modes)
    used_before = counters.used
    children = 0
    while affords_schedule(project, space) and counters.best_cost > plan.cost_bound:
        progress = (counters.used - used_before) / (counters.budget - used_before)
        direction = below(random, 2)
        admission = admission_cost(pool)

        # Breed and screen. The first children are seeds, which have no parents.
        is_seed = children < pool.first_size or pool.census.members == 0
        children += 1
        if is_seed:
            noise = plan.seed_noise
            seed(project, space, prices, pool, plan.topological, direction, noise)
        else:
            breed(project, space, prices, pool, direction, admission)

        # Decode.
        parallel_share = PARALLEL_SEEDS if is_seed else PARALLEL_CHILDREN
        scheme = PARALLEL if uniform(random) < parallel_share else SERIAL
        cost = decode(project, space, order, modes, scheme, direction)

        # Trade.
        chance = plan.second_pass + progress
        cost, direction = _trade(project, space, prices, pool, direction, cost, chance)

        # Admit.
        if cost > admission:
            continue
        member = admit(project, space, pool, cost, direction, plan.twins_share_starts)
        if member == REFUSED:
            continue
        shrink(pool, progress)

        # Let the prices follow the new member.
        weight = SEED_WEIGHT if is_seed else CHILD_WEIGHT
        finish = space.finish
        learn_criticality(project, prices, finish, order, modes, direction, weight)
        energy = total_energy(project, modes)
        set_rate(project, prices, float(counters.latest_makespan), float(energy))


def _search(engine: Engine) -> None:
    run, project, space = engine.run, engine.project, engine.space
    for schedules in engine.rounds():
        usual_size = population_size(project.real_jobs, schedules)
        pool = empty_pool(project, run.parameters["population"] or usual_size)
        prices = blank_prices(run.instance, engine.choices, project, space)
        _evolve(project, space, prices, pool, plan_round(engine, schedules))


def solve(run: Run) -> None:
    """The method ``memetic``."""
    choices = reduce_modes(run.instance, run.objective.name != "makespan")
    if choices is None:
        run.infeasible = True
        return
    with Engine(run, choices) as engine:
        if run.objective.depends_on_starts:
            search_over_time(engine, cost_bound=engine.meters.deadline)
            if engine.has_schedule:
                cheapen(engine)
        elif run.instance.over_time or run.objective.name == "energy":
            search_over_time(engine, run.cost_bound)
        else:
            _search(engine)

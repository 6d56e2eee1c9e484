"""The memetic algorithm's loop: breed, screen, decode, trade, admit."""

from typing import NamedTuple

from psplib_energy.model import limits
from psplib_energy.solvers.kernels.accounting import affords_schedule, total_energy
from psplib_energy.solvers.kernels.arrays import NO_COST, Array, Project, Workspace
from psplib_energy.solvers.kernels.compiler import entry, inline
from psplib_energy.solvers.kernels.mirror import opposite
from psplib_energy.solvers.kernels.randomness import below, uniform
from psplib_energy.solvers.kernels.schemes import PARALLEL, SERIAL, decode
from psplib_energy.solvers.memetic.breeding import breed, seed
from psplib_energy.solvers.memetic.criticality import estimate_prices, learn_criticality
from psplib_energy.solvers.memetic.passes import Trade, trading_pass
from psplib_energy.solvers.memetic.pool import (
    FEWEST_MEMBERS,
    Pool,
    admission_cost,
    admit,
    child_row,
    empty_pool,
    shrink,
)
from psplib_energy.solvers.memetic.prices import Prices, blank_prices, set_rate
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.reduction import reduce_modes
from psplib_energy.solvers.parts.run import Run

# The shares that the parallel scheme decodes.
_PARALLEL_SEEDS = 0.5
_PARALLEL_CHILDREN = 0.2
# The weight of one schedule in the criticalities.
_SEED_WEIGHT = 0.03
_CHILD_WEIGHT = 0.01
# The first trading pass.
_SHORTENING = 0.8  # share of passes that aim at a shorter makespan
_LEAST_CAUTION = 1.0
_CAUTION_RANGE = 1.4
_MOST_NOISE = 2.2
# The second trading pass.
_PROMISING = 1.03  # it is for children within this factor of joining the population
_SECOND_NOISE = 0.3

_MOST_MEMBERS = 3000


class _Plan(NamedTuple):
    """What is fixed for one round."""

    topological: Array
    cost_bound: int  # a cost that cannot be beaten
    twins_share_starts: bool
    seed_noise: float
    second_pass: float  # its chance at first; the used share of the budget is added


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
    shortening = int(uniform(random) < _SHORTENING)
    caution = _LEAST_CAUTION + _CAUTION_RANGE * uniform(random)
    noise = _MOST_NOISE * uniform(random) * prices.expense_scale
    for _ in range(2):
        if cost >= NO_COST or not affords_schedule(project, space):
            break
        trade = Trade(shortening, caution, noise)
        cost = trading_pass(project, space, prices, order, modes, direction, trade)
        direction = opposite(direction)
        is_promising = prices.same_demands and cost <= _PROMISING * admission_cost(pool)
        if not is_promising or uniform(random) > second_pass_chance:
            break
        shortening = 0
        caution = 0.0
        noise = _SECOND_NOISE * prices.expense_scale
    return cost, direction


@entry
def _evolve(
    project: Project, space: Workspace, prices: Prices, pool: Pool, plan: _Plan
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
        parallel_share = _PARALLEL_SEEDS if is_seed else _PARALLEL_CHILDREN
        scheme = PARALLEL if uniform(random) < parallel_share else SERIAL
        cost = decode(project, space, order, modes, scheme, direction)

        # Trade.
        chance = plan.second_pass + progress
        cost, direction = _trade(project, space, prices, pool, direction, cost, chance)

        # Admit.
        if cost > admission:
            continue
        if not admit(project, space, pool, cost, direction, plan.twins_share_starts):
            continue
        shrink(pool, progress)

        # Let the prices follow the new member.
        weight = _SEED_WEIGHT if is_seed else _CHILD_WEIGHT
        finish = space.finish
        learn_criticality(project, prices, finish, order, modes, direction, weight)
        energy = total_energy(project, modes)
        set_rate(project, prices, float(counters.latest_makespan), float(energy))


def population_size(jobs: int, schedules: int) -> int:
    """The members at the start: more for a large budget, fewer for a large project."""
    wanted = int(11 * (schedules / max(jobs, 10)) ** 0.5)
    fitting = limits.SOLVER_CELLS // (5 * jobs)
    return max(FEWEST_MEMBERS, min(wanted, _MOST_MEMBERS, fitting))


def _plan(engine: Engine, schedules: int) -> _Plan:
    """The settings for a round with a budget of ``schedules``."""
    jobs = engine.project.real_jobs
    jobs_with_a_choice = sum(len(own) > 1 for own in engine.choices)
    # A budget that is large for the project's size is better spent on variety.
    relative_budget = schedules / jobs**2
    return _Plan(
        topological=engine.order,
        cost_bound=engine.run.cost_bound,
        # With few mode lists to tell members apart, the search is about their order.
        twins_share_starts=jobs_with_a_choice < min(8, jobs / 2),
        seed_noise=min(1.5 * relative_budget**0.3, 6.0),
        second_pass=relative_budget / 50,
    )


def solve(run: Run) -> None:
    """The method ``memetic``."""
    choices = reduce_modes(run.instance, run.objective.name != "makespan")
    if choices is None:
        run.infeasible = True
        return
    with Engine(run, choices) as engine:
        project, space = engine.project, engine.space
        for schedules in engine.rounds():
            usual_size = population_size(project.real_jobs, schedules)
            pool = empty_pool(project, run.parameters["population"] or usual_size)
            prices = blank_prices(run.instance, choices, project, space)
            _evolve(project, space, prices, pool, _plan(engine, schedules))

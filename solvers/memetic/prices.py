"""The price of each job's time, in units of energy.

One period of makespan is worth ``rate`` units of energy (for η: energy / makespan). A
job's duration delays the project only as often as the job is critical. So a mode's
priced cost is ``energy + rate · criticality · duration``. Where modes differ in their
demands, Lagrangian *multipliers* add a price for what a mode takes of each resource.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from psplib_energy.model import Instance
from psplib_energy.solvers.kernels.arrays import (
    Array,
    Project,
    Record,
    Workspace,
    by_reference,
    demand_table,
    fields,
    numbered_modes,
    record,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel, unsigned
from psplib_energy.solvers.kernels.randomness import uniform

_FREE_ENERGY = 1e6  # the rate when only the makespan counts and no limit binds
_TYPICAL_EXPENSE = 5.0  # per job, when an expense is a share of the limits
_STANDARD_STEP = 1.6  # the mean energy between neighbouring modes on the standard sets

_EXCHANGE = fields(
    np.float64,
    "rate",  # the energy that one period of makespan is worth
    "limit_factor",  # on the objective's own rate, so that binding limits are kept
    "is_steered",  # 1 if the search sets the rate itself, and `set_rate` must not
)
_MOMENT = fields(
    np.float32,
    "waiting_flow",  # of the jobs that start now after waiting for a resource
    "finishing_load",  # of the jobs that finish now
)


@by_reference
class Prices(NamedTuple):
    """The prices, and the tables from which they are learnt."""

    criticality: Array  # [job]
    exchange: Record  # _EXCHANGE
    expense: Array  # [mode]: energy; if only the makespan counts, a share of the limits
    work: Array  # [mode, resource]: the periods of the whole resource that it takes
    load: Array  # [mode]: the sum of its demands as shares of the capacities
    flow: Array  # [job]: scratch
    moments: Array  # [period] of _MOMENT: scratch that must be left all zero
    expense_scale: float  # how far modes differ in expense; 1 on the standard sets
    same_demands: bool  # whether the modes of every job differ in time and energy only
    # Where demands differ, `with_multipliers` adds their price to the expenses.
    has_multipliers: bool
    multipliers: Array  # [resource]: the renewable ones, then those with a limit


def _expenses(project: Project) -> Array:
    """What each mode spends of the thing that time is traded for."""
    if project.product_weight or project.energy_weight:
        return project.energy.astype(float)
    shares = project.consumption / np.maximum(project.limit, 1)
    return shares.sum(axis=1) * _TYPICAL_EXPENSE * project.real_jobs


def blank_prices(
    instance: Instance,
    choices: Sequence[Sequence[int]],
    project: Project,
    space: Workspace,
) -> Prices:
    """Prices at which no job is critical yet."""
    demands = demand_table(instance, numbered_modes(instance, choices))
    shares = demands / np.maximum(instance.capacities, 1)
    expense = _expenses(project)
    first_of_job = np.repeat(project.first_mode[:-1], np.diff(project.first_mode))
    within_a_job = np.diff(first_of_job) == 0
    steps = np.abs(np.diff(expense))[within_a_job]
    exchange = record(_EXCHANGE)
    exchange.rate = exchange.limit_factor = 1.0
    return Prices(
        criticality=np.zeros(project.jobs),
        exchange=exchange,
        expense=expense,
        work=shares * project.duration[:, None],
        load=shares.sum(axis=1) + 1e-9,
        flow=np.zeros(project.jobs),
        moments=np.zeros(len(space.per_period), _MOMENT),
        expense_scale=float(steps.mean()) / _STANDARD_STEP if steps.any() else 1.0,
        same_demands=bool((shares == shares[first_of_job]).all()),
        has_multipliers=False,
        multipliers=np.zeros(shares.shape[1] + len(project.limit), np.float64),
    )


def with_multipliers(project: Project, prices: Prices) -> Prices:
    """Blank prices that will tell modes apart by their demands too, if these differ."""
    if prices.same_demands:
        return prices
    typical_expense = _TYPICAL_EXPENSE
    if project.product_weight or project.energy_weight:
        typical_expense = float(project.energy.mean()) or _TYPICAL_EXPENSE
    scale = typical_expense / _TYPICAL_EXPENSE
    prices.multipliers[prices.work.shape[1] :] = scale * project.real_jobs
    return prices._replace(has_multipliers=True, expense_scale=scale)


@inline
def time_price(prices: Prices, job: int) -> float:
    """What one period of a job's duration is worth."""
    return prices.exchange.rate * prices.criticality[job]


@inline
def priced_cost(project: Project, prices: Prices, job: int, mode: int) -> float:
    """A mode's expense plus the price of its duration."""
    return prices.expense[mode] + time_price(prices, job) * project.duration[mode]


@inline
def set_rate(project: Project, prices: Prices, makespan: float, energy: float) -> None:
    """The ratio of the cost's two slopes at this point, lowered while limits bind."""
    per_energy = project.product_weight * makespan + project.energy_weight
    per_period = project.product_weight * energy + project.time_weight
    exchange = prices.exchange
    if exchange.is_steered:
        return
    if per_energy:
        exchange.rate = per_period / per_energy * min(exchange.limit_factor, 1.0)
    elif prices.has_multipliers:
        exchange.rate = _TYPICAL_EXPENSE * project.real_jobs / max(makespan, 1.0)
    elif len(project.limit):
        exchange.rate = _TYPICAL_EXPENSE * exchange.limit_factor
    else:
        exchange.rate = _FREE_ENERGY * exchange.limit_factor


@kernel
def choose_modes(
    project: Project, prices: Prices, modes: Array, noise: float, random: Record
) -> None:
    """Give each job its cheapest mode at its price, blurred by ``noise``."""
    for job in range(project.jobs):
        least = np.inf
        for mode in range(project.first_mode[job], project.first_mode[job + 1]):
            cost = priced_cost(project, prices, job, mode) + noise * uniform(random)
            if cost < least:
                least = cost
                modes[job] = mode


@inline
def work_content(project: Project, prices: Prices, modes: Array) -> tuple[float, int]:
    """The periods of work for the busiest resource, and that resource."""
    longest = 0.0
    busiest = 0
    resources = prices.work.shape[1]
    # Two at a time, so that the additions for one need not wait for the other's.
    for first in range(0, resources, 2):
        second = min(first + 1, resources - 1)
        first_periods = second_periods = 0.0
        for job in range(project.jobs):
            first_periods += prices.work[modes[job], unsigned(first)]
            second_periods += prices.work[modes[job], unsigned(second)]
        if first_periods > longest:
            longest, busiest = first_periods, first
        if second_periods > longest:
            longest, busiest = second_periods, second
    return longest, busiest

"""Finding the rate, where the objective alone does not tell it.

A deadline makes time worth more than the objective says, and a quota makes energy worth
more. So the search sets the rate itself: first by trials, then from its members.
"""

import math
from collections.abc import Callable

from psplib_energy.solvers.kernels.accounting import total_energy
from psplib_energy.solvers.kernels.arrays import (
    NO_COST,
    Array,
    Project,
    Workspace,
    indices,
)
from psplib_energy.solvers.kernels.compiler import entry, inline
from psplib_energy.solvers.memetic.criticality import estimate_prices
from psplib_energy.solvers.memetic.prices import Prices, blank_prices, choose_modes
from psplib_energy.solvers.parts.engine import Engine

_BISECTIONS = 7
_STEP = 1.02  # by which one new member moves the rate
_MAKESPAN_RATE = 100.0  # times `Prices.expense_scale`, for the makespan under quotas


@entry
def _relax(
    project: Project, space: Workspace, prices: Prices, order: Array, modes: Array
) -> None:
    estimate_prices(project, space, prices, order, modes)


def _estimate(engine: Engine, prices: Prices) -> None:
    project = engine.project
    _relax(project, engine.space, prices, engine.order, indices(project.jobs))


def rate_range(project: Project, prices: Prices) -> tuple[float, float]:
    """A rate at which no job hurries, and one at which all critical ones do."""
    spans = zip(project.first_mode[:-1], project.first_mode[1:], strict=True)
    expenses = [prices.expense[first:end] for first, end in spans]
    widest = max(own.max() - own.min() for own in expenses) or 1.0
    longest = max(int(project.duration.max()), 1)
    lowest = 0.1 * min(prices.expense_scale, 1.0) / longest
    highest = 30 * float(widest) * project.jobs**0.5
    return lowest, highest


def first_prices(engine: Engine) -> Prices:
    """The relaxation's prices at the objective's own rate, ready to be steered."""
    instance, project = engine.run.instance, engine.project
    # Under a quota, energy is what time is traded for even if only the makespan counts.
    priced = project._replace(energy_weight=1) if instance.quotas else project
    prices = blank_prices(instance, engine.choices, priced, engine.space)
    exchange = prices.exchange
    if instance.quotas and not (project.product_weight or project.energy_weight):
        exchange.rate = _MAKESPAN_RATE * prices.expense_scale
        exchange.is_steered = 1
    _estimate(engine, prices)
    exchange.is_steered = 1
    return prices


def meet_deadline(
    engine: Engine,
    prices: Prices,
    rates: tuple[float, float],
    rank_of_a_seed: Callable[[], int],
    is_finished: Callable[[], bool],
) -> None:
    """Raise the rate, by bisection, to the least at which a seed is on time.

    The highest rate is tried first, so that there is a schedule as soon as can be. If
    no seed is on time, the rate of the least late one is kept.
    """
    ranks: dict[float, int] = {}

    def is_on_time(rate: float) -> bool:
        if ranks and is_finished():
            return False
        prices.exchange.rate = rate
        _estimate(engine, prices)
        ranks[rate] = rank_of_a_seed()
        return ranks[rate] < NO_COST

    low = max(float(prices.exchange.rate), rates[0])
    high = max(low, rates[1])
    is_on_time(high)
    if is_on_time(low):
        return
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if is_on_time(middle) else (middle, high)
    least_late = min(ranks, key=ranks.__getitem__)
    prices.exchange.rate = high if ranks[least_late] < NO_COST else least_late


@inline
def follow_member(
    project: Project,
    space: Workspace,
    prices: Prices,
    modes: Array,
    must_hurry: bool,
    rates: tuple[float, float],
) -> None:
    """Move the rate towards one at which the prices choose a member's energy.

    Selection decides how much energy pays, and the rate follows. ``modes`` is
    overwritten.
    """
    energy = total_energy(project, modes)
    choose_modes(project, prices, modes, 0.0, space.random)
    priced_energy = total_energy(project, modes)
    exchange = prices.exchange
    if must_hurry or priced_energy < energy:
        exchange.rate = min(exchange.rate * _STEP, rates[1])
    elif priced_energy > energy:
        exchange.rate = max(exchange.rate / _STEP, rates[0])

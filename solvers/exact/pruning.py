"""Two bounds by which the search drops a partial schedule.

Feasible-set prices are fitted to the partial schedules of a level, but are the same in
all periods. Period prices see when a resource is short, but are found only once.
"""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.exact.feasible_sets import SCALE
from psplib_energy.solvers.exact.partial_schedules import Row, time_left
from psplib_energy.solvers.exact.period_prices import NEVER, PeriodPrices
from psplib_energy.solvers.exact.search_tables import Tables
from psplib_energy.solvers.kernels.arrays import Array, by_reference
from psplib_energy.solvers.kernels.compiler import inline


@by_reference
class Sums(NamedTuple):
    """Working space for what the partial schedules of one set have in common."""

    unstarted_worth: Array  # [cut]
    open_worth: Array  # [cut]: the same with what is left of the running jobs
    balance: Array  # [time, makespan]: the credit less the charges, if no job runs
    balanced_set: Array  # [time]: the set that its balance is for
    own_balance: Array  # [makespan]: the same with the running jobs


def empty_sums(tables: Tables, prices: PeriodPrices) -> Sums:
    """Room for the sums at these prices."""
    cuts = tables.prices.shape[1]
    times, makespans = prices.credit.shape
    return Sums(
        unstarted_worth=np.zeros(cuts, np.int32),
        open_worth=np.zeros(cuts, np.int32),
        balance=np.zeros((times, makespans), np.int64),
        balanced_set=np.zeros(times, np.int64),
        own_balance=np.zeros(makespans, np.int64),
    )


@inline
def begin_set(tables: Tables, sums: Sums, started: int) -> None:
    """Prepare `passes_cuts` for the partial schedules of a set."""
    total_worth = sums.unstarted_worth
    for cut in range(len(total_worth)):
        total_worth[cut] = 0
    for job in range(len(tables.worth)):
        if not started >> job & 1:
            worth = tables.worth[job]
            for cut in range(len(total_worth)):
                total_worth[cut] += worth[cut]


@inline
def passes_cuts(
    tables: Tables, sums: Sums, child: Row, leaves: Array, least_time: int
) -> bool:
    """Store the best bound that the cuts give. True if the child may still improve."""
    worth = sums.open_worth
    for cut in range(len(worth)):
        worth[cut] = sums.unstarted_worth[cut]
    to_end = least_time
    for leaf in range(len(leaves)):
        remaining = np.int32(time_left(child, leaf))
        if remaining:
            job = leaves[leaf]
            to_end = max(to_end, remaining + tables.tail_from_finish[job])
            prices = tables.prices[job]
            for cut in range(len(worth)):
                worth[cut] += np.int32(remaining * prices[cut])
    to_come = np.int32(0)
    for cut in range(len(worth)):
        to_come = max(to_come, worth[cut])
    so_far = SCALE * child["energy"] + tables.rate * child["time"]
    child["score"] = so_far + to_come
    return child["score"] <= tables.most_score[child["time"] + to_end]


@inline
def _balance_set(prices: PeriodPrices, sums: Sums, started: int, time: int) -> None:
    balance = sums.balance[time]
    for column in range(len(balance)):
        balance[column] = prices.credit[time, column]
    for job in range(prices.unstarted.shape[1]):
        charges = prices.finished if started >> job & 1 else prices.unstarted
        for column in range(len(balance)):
            balance[column] -= charges[time, job, column]
    sums.balanced_set[time] = started


@inline
def passes_period_prices(
    prices: PeriodPrices, sums: Sums, child: Row, leaves: Array, started: int
) -> bool:
    """Whether, at some makespan, the child has used no more energy than is left."""
    if prices.scale == 0:
        return True
    time = child["time"]
    if sums.balanced_set[time] != started:
        _balance_set(prices, sums, started, time)
    balance = sums.own_balance
    for column in range(len(balance)):
        balance[column] = sums.balance[time, column]
    for leaf in range(len(leaves)):
        remaining = time_left(child, leaf)
        if remaining:
            assumed = prices.at_finish[time, leaves[leaf]]
            real = prices.at_finish[time + remaining, leaves[leaf]]
            for column in range(len(balance)):
                balance[column] += assumed[column] - real[column]
    best = -NEVER
    for column in range(len(balance)):
        best = max(best, balance[column])
    return prices.scale * child["energy"] <= best

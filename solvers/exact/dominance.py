"""When one partial schedule makes another needless.

Of two partial schedules with the same set, the first can take over any continuation of
the second after a delay (perhaps negative) that covers its lag in time and on every
leaf. It dominates if the energy that it saves pays for that delay.
"""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.exact.feasible_sets import SCALE
from psplib_energy.solvers.exact.partial_schedules import (
    MAX_DURATION,
    MAX_LEAVES,
    Row,
    time_left,
)
from psplib_energy.solvers.kernels.arrays import Array, Record
from psplib_energy.solvers.kernels.compiler import (
    allocating_kernel,
    inline,
    kernel,
    unsigned,
)

TOTAL_LIMIT = 2**30  # every total is below this, so that 32 bits hold it with a lag
_BLOCK = 64  # rows compared at a time; a fixed count compiles to plain vector code


class Rates(NamedTuple):
    """What a period can be worth to a better schedule, in 1 / SCALE units of energy."""

    least: int
    most: int


class _Kept(NamedTuple):
    """The rows that survive, stored by column in blocks, for vector comparisons."""

    time_left: Array  # [block, leaf, row]
    least_total: Array  # [block, row]: `_total` at the least rate
    most_total: Array  # and at the most
    lag: Array  # [row]: working space for one block


@inline
def pays(rates: Rates, delay: int, saved: int) -> bool:
    """Whether saving this much energy is worth the delay, whatever the rate."""
    return max(rates.least * delay, rates.most * delay) <= SCALE * saved


@inline
def _total(row: Row, rate: int) -> int:
    """Time and energy as one figure."""
    return rate * row["time"] + SCALE * row["energy"]


@inline
def _is_dominated_in(kept: _Kept, block: int, child: Row, rates: Rates) -> bool:
    """`pays` for one block of kept rows. The casts keep the vector elements narrow."""
    lag = kept.lag
    by_leaf = kept.time_left[block]
    for row in range(_BLOCK):
        lag[row] = 0
    for leaf in range(len(by_leaf)):
        own = np.int8(time_left(child, leaf))
        others = by_leaf[leaf]
        for row in range(_BLOCK):
            lag[row] = max(lag[row], np.int8(others[row] - own))

    least_rate = np.int32(rates.least)
    most_rate = np.int32(rates.most)
    own_least = np.int32(_total(child, rates.least))
    own_most = np.int32(_total(child, rates.most))
    least_total = kept.least_total[block]
    most_total = kept.most_total[block]
    found = False
    for row in range(_BLOCK):
        pays_at_least = np.int32(least_total[row] + least_rate * lag[row]) <= own_least
        pays_at_most = np.int32(most_total[row] + most_rate * lag[row]) <= own_most
        found |= bool(pays_at_least & pays_at_most)
    return found


@kernel
def _keep_undominated(
    rows: Array,
    children: Array,
    ranking: Array,
    kept: _Kept,
    rates: Rates,
    counters: Record,
) -> int:
    """Copy to ``rows`` each child that no earlier one in the ranking dominates."""
    size = 0
    for index in ranking:
        child = children[index]
        block = (size - 1) // _BLOCK
        while block >= 0 and not _is_dominated_in(kept, unsigned(block), child, rates):
            block -= 1
        if block < 0:
            block, row = divmod(size, _BLOCK)
            for leaf in range(kept.time_left.shape[1]):
                kept.time_left[block, leaf, row] = time_left(child, leaf)
            kept.least_total[block, row] = _total(child, rates.least)
            kept.most_total[block, row] = _total(child, rates.most)
            rows[size] = child
            size += 1
        if counters.stop:
            break
    return size


@allocating_kernel
def drop_dominated(rows: Array, leaf_count: int, rates: Rates, counters: Record) -> int:
    """Move the rows that no better-scoring one dominates to the front; count them."""
    keys = np.empty(len(rows), np.int64)  # by score, then by the sum of times left
    for index in range(len(rows)):
        keys[index] = rows[index]["score"] * MAX_LEAVES * MAX_DURATION
        for leaf in range(leaf_count):
            keys[index] += time_left(rows[index], leaf)
    blocks = len(rows) // _BLOCK + 1
    kept = _Kept(
        time_left=np.zeros((blocks, leaf_count, _BLOCK), np.int8),
        least_total=np.full((blocks, _BLOCK), TOTAL_LIMIT, np.int32),
        most_total=np.full((blocks, _BLOCK), TOTAL_LIMIT, np.int32),
        lag=np.zeros(_BLOCK, np.int8),
    )
    return _keep_undominated(rows, rows.copy(), np.argsort(keys), kept, rates, counters)

"""Partial schedules, and when one makes another needless.

Jobs start in order of time. A partial schedule is its set of started jobs, the time, the energy so far, and the
time left of each running job. Only a started job without a started successor can be running. Those jobs are the
set's *lanes*, one byte each in two words.

Of two partial schedules with the same set, the first can take over any continuation of the second after a delay
(perhaps negative) that covers its lag in time and on every lane. It dominates if the energy it saves pays for that.
"""

import numpy as np

from psplib_energy.solvers.exact.feasible_sets import SCALE
from psplib_energy.solvers.kernels.arrays import STOP, Array
from psplib_energy.solvers.kernels.compiler import allocating, inline, kernel, unsigned

LANES = 16
LONGEST = 127
LOW, HIGH, TIME, ENERGY, SCORE, ORIGIN = range(
    6
)  # columns of a table of partial schedules
MODE_BITS = 16  # ORIGIN is the parent's row, then the mode that was started
_BLOCK = 64  # rows compared at a time; a fixed count lets the loops compile to plain vector code


@inline
def time_left(row: Array, lane: int) -> int:
    return row[lane >> 3] >> 8 * (lane & 7) & LONGEST


@inline
def pays(rates: tuple[int, int], delay: int, saved: int) -> bool:
    return max(rates[0] * delay, rates[1] * delay) <= SCALE * saved


@inline
def _dominated_in(
    lanes: Array, totals: Array, child: Array, rates: tuple[int, int], lag: Array
) -> bool:
    """`pays` for one block of kept rows, stored by column."""
    for row in range(_BLOCK):
        lag[row] = 0
    for lane in range(len(lanes)):
        own, column = np.int8(time_left(child, lane)), lanes[lane]
        for row in range(_BLOCK):
            lag[row] = max(lag[row], np.int8(column[row] - own))
    least, most = np.int32(rates[0]), np.int32(rates[1])
    at_least = np.int32(least * child[TIME] + SCALE * child[ENERGY])
    at_most = np.int32(most * child[TIME] + SCALE * child[ENERGY])
    found, first, second = False, totals[0], totals[1]
    for row in range(_BLOCK):
        is_early = np.int32(first[row] + least * lag[row]) <= at_least
        found |= bool(is_early & (np.int32(second[row] + most * lag[row]) <= at_most))
    return found


@kernel
def _sift(
    rows: Array,
    children: Array,
    ranking: Array,
    lanes: Array,
    totals: Array,
    lag: Array,
    rates: tuple[int, int],
    counters: Array,
) -> int:
    size = 0
    for index in ranking:
        child, block = children[index], (size - 1) // _BLOCK
        while block >= 0 and not _dominated_in(
            lanes[unsigned(block)], totals[unsigned(block)], child, rates, lag
        ):
            block -= 1
        if block < 0:
            block, row = divmod(size, _BLOCK)
            for lane in range(lanes.shape[1]):
                lanes[block, lane, row] = time_left(child, lane)
            for side in range(2):
                totals[block, side, row] = (
                    rates[side] * child[TIME] + SCALE * child[ENERGY]
                )
            for column in range(len(child)):
                rows[size, column] = child[column]
            size += 1
        if counters[STOP]:
            break
    return size


@allocating
def sift(rows: Array, width: int, rates: tuple[int, int], counters: Array) -> int:
    """Move the rows that no better-scoring one dominates to the front, and return their number."""
    children, keys = rows.copy(), np.empty(len(rows), np.int64)
    for index in range(len(rows)):
        keys[index] = rows[index, SCORE] * LANES * LONGEST
        for lane in range(width):
            keys[index] += time_left(rows[index], lane)
    blocks = len(rows) // _BLOCK + 1
    lanes, lag = np.zeros((blocks, width, _BLOCK), np.int8), np.zeros(_BLOCK, np.int8)
    totals = np.full((blocks, 2, _BLOCK), 2**30, np.int32)
    return _sift(rows, children, np.argsort(keys), lanes, totals, lag, rates, counters)

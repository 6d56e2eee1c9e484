"""How the search stores partial schedules.

Jobs start in order of time. A partial schedule is its set of started jobs, the time,
the energy so far, and the time left of each running job. Only a started job without a
started successor can be running. Those jobs are the set's *leaves*, numbered in order
of job. The time left of a leaf takes one byte of two words.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from psplib_energy.solvers.kernels.arrays import Array, by_reference
from psplib_energy.solvers.kernels.compiler import inline

MAX_LEAVES = 16
MAX_DURATION = 127  # fits a signed byte
MODE_BITS = 16

PARTIAL_SCHEDULE = np.dtype(
    [
        ("low_word", np.int64),  # the time left of leaves 0 to 7
        ("high_word", np.int64),  # and of leaves 8 to 15
        ("time", np.int64),
        ("energy", np.int64),
        ("score", np.int64),  # a bound on SCALE · energy + rate · makespan at the end
        ("origin", np.int64),  # the parent's row, then the mode that was started
    ],
    align=True,
)
Row = Any  # one record of that type


@by_reference
class Level(NamedTuple):
    """The partial schedules with the same number of started jobs, grouped by set."""

    sets: Array  # bit sets of started jobs
    first_row: Array  # [set], and one more entry for the end of the last
    rows: Array  # of PARTIAL_SCHEDULE


@inline
def time_left(row: Row, leaf: int) -> int:
    """The periods for which a leaf still runs."""
    word = row["low_word"] if leaf < 8 else row["high_word"]
    return (word >> 8 * (leaf & 7)) & MAX_DURATION


@inline
def pack_time_left(periods: int, leaf: int) -> tuple[int, int]:
    """What a leaf's time left adds to the low and the high word."""
    shifted = periods << 8 * (leaf & 7)
    return (shifted, 0) if leaf < 8 else (0, shifted)


@inline
def list_leaves(successors: Array, started: int, leaves: Array) -> int:
    """Write the leaves of a set into ``leaves``, and return their number."""
    count = 0
    unvisited = started
    while unvisited:
        job = trailing_zeros(unvisited)
        unvisited &= unvisited - 1
        # Always writing and sometimes counting avoids a branch.
        leaves[count] = job
        count += (successors[job] & started) == 0
    return count

"""Cuts: weights on jobs such that no set that can run together weighs more than 1.

Given the share of each job that the LP has running in a period, a small simplex
method looks for the least total of feasible sets that covers those shares. If that
exceeds one period, its multipliers are the weights of the most violated cut.
"""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.kernels.arrays import Array, by_reference
from psplib_energy.solvers.kernels.compiler import entry, inline, unsigned
from psplib_energy.solvers.time_indexed.heavy_sets import (
    TOLERANCE,
    Jobs,
    Search,
    heavy_set,
)
from psplib_energy.solvers.time_indexed.job_sets import (
    CAPACITY,
    JobSet,
    first,
    has_any,
    only,
    rest,
)

RESOLUTION = 2520  # a weight of 1 as an integer; small fractions of it are exact

_PIVOTS_PER_JOB = 40
_GOOD_ENOUGH = 0.1  # share of the violation that an unfinished search may give away


@by_reference
class Simplex(NamedTuple):
    """A basis of feasible sets and surpluses, with its inverse."""

    inverse: Array  # [job, basic column]
    amounts: Array
    is_set: Array
    weights: Array
    direction: Array


def new_simplex() -> Simplex:
    """Room for a basis of any allowed size."""
    vectors = (np.zeros(CAPACITY) for _ in range(4))
    return Simplex(np.zeros((CAPACITY, CAPACITY)), *vectors)


@inline
def _pivot(
    simplex: Simplex, size: int, members: JobSet, sign: float, gain: float
) -> None:
    """Bring in a set (``sign`` 1) or a job's surplus (−1), of reduced cost ``gain``."""
    direction, inverse = simplex.direction, simplex.inverse
    for row in range(size):
        direction[row] = 0
    while has_any(members):
        job, members = first(members), rest(members)
        for row in range(size):
            direction[row] += sign * inverse[job, row]
    leaving, ratio = 0, np.inf
    for row in range(size):
        if direction[row] > TOLERANCE and simplex.amounts[row] < ratio * direction[row]:
            leaving, ratio = row, simplex.amounts[row] / direction[row]
    pivot = direction[leaving]
    direction[leaving] -= 1
    for row in range(size):
        simplex.amounts[row] = max(simplex.amounts[row] - ratio * direction[row], 0.0)
    for job in range(size):
        factor = inverse[job, unsigned(leaving)] / pivot
        if factor != 0:
            simplex.weights[job] += gain * factor
            for row in range(size):
                inverse[job, row] -= factor * direction[row]
    simplex.is_set[leaving] = sign > 0


@entry
def most_violated_cut(
    jobs: Jobs,
    support: Array,
    shares: Array,
    least_violation: float,
    simplex: Simplex,
    search: Search,
) -> int:
    """Leave whole weights in ``simplex.weights`` and return the cut's limit, or 0.

    Parameters
    ----------
    support, shares
        At most `job_sets.CAPACITY` jobs, and how much of each is running.
    search
        Its ``nodes`` limit the effort.
    """
    size, weights = len(support), simplex.weights
    for job in range(size):
        for row in range(size):
            simplex.inverse[job, row] = job == row
        simplex.amounts[job], simplex.is_set[job], weights[job] = shares[job], 1, 1
    for _ in range(_PIVOTS_PER_JOB * size):
        periods, lightest = 0.0, 0
        for job in range(size):
            periods += simplex.amounts[job] * simplex.is_set[job]
            lightest = job if weights[job] < weights[lightest] else lightest
        if periods < 1 + least_violation:
            return 0
        if weights[lightest] < -TOLERANCE:
            _pivot(simplex, size, only(lightest), -1.0, weights[lightest])
            continue
        threshold = 1 + _GOOD_ENOUGH * (periods - 1)
        members, weight = heavy_set(
            jobs, support, weights, search, threshold, 1 + size * size // 32
        )
        if not has_any(members):
            break
        _pivot(simplex, size, members, 1.0, 1 - weight)
    for job in range(size):
        weights[job] = np.rint(RESOLUTION * min(max(weights[job], 0.0), 1.0))
    _, limit = heavy_set(jobs, support, weights, search, 0.0, search.nodes[0])
    return int(limit) if search.nodes[0] > 0 else 0

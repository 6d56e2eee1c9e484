"""The heaviest set of jobs that can run at the same time, by branch and bound."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from psplib_energy.solvers.kernels.arrays import Array, by_reference
from psplib_energy.solvers.kernels.compiler import entry, inline

OUT_OF_NODES = -1


@by_reference
class Path(NamedTuple):
    """The nodes from the root of the search to the current one, by depth."""

    candidates: Array  # bit set of the jobs that may still join
    chosen: Array  # bit set
    weight: Array
    free: Array  # [depth, resource]: the capacity that the chosen jobs leave


def root_path(job_count: int, capacities: Array) -> Path:
    """A path at its root: nothing is chosen, and every job is a candidate."""
    depths = job_count + 1
    return Path(
        candidates=np.full(depths, (1 << job_count) - 1, np.int64),
        chosen=np.zeros(depths, np.int64),
        weight=np.zeros(depths, np.int64),
        free=np.tile(capacities, (depths, 1)),
    )


@inline
def _most_to_gain(candidates: int, weights: Array, compatible: Array) -> int:
    """Split the candidates into cliques, each of which adds its heaviest at most."""
    total = 0
    while candidates:
        total += weights[trailing_zeros(candidates)]
        clique = candidates
        while clique:
            job = trailing_zeros(clique)
            candidates &= ~(1 << job)
            clique &= ~compatible[job] & ~(1 << job)
    return total


@inline
def _those_that_fit(candidates: int, demands: Array, free: Array) -> int:
    unvisited = candidates
    while unvisited:
        job = trailing_zeros(unvisited)
        unvisited &= unvisited - 1
        for resource in range(len(free)):
            if demands[job, resource] > free[resource]:
                candidates &= ~(1 << job)
    return candidates


@entry
def heaviest_set(
    weights: Array,
    compatible: Array,
    demands: Array,
    path: Path,
    found: Array,
    nodes: int,
) -> int:
    """The greatest weight, or OUT_OF_NODES if ``nodes`` do not suffice.

    The jobs are sorted by falling weight, and ``path`` is at its root. The latest
    improving sets are left in ``found`` as bit sets.
    """
    best = depth = improvements = 0
    while depth >= 0:
        candidates = path.candidates[depth]
        gain = _most_to_gain(candidates, weights, compatible)
        if candidates == 0 or path.weight[depth] + gain <= best:
            depth -= 1
            continue
        nodes -= 1
        if nodes < 0:
            return OUT_OF_NODES

        # Take the heaviest candidate. On the way back, this node goes on without it.
        job = trailing_zeros(candidates)
        path.candidates[depth] = candidates & ~(1 << job)
        chosen = path.chosen[depth] | 1 << job
        weight = path.weight[depth] + weights[job]
        depth += 1
        free = path.free[depth]
        for resource in range(len(free)):
            free[resource] = path.free[depth - 1, resource] - demands[job, resource]
        candidates = _those_that_fit(candidates & compatible[job], demands, free)
        path.candidates[depth] = candidates
        path.chosen[depth] = chosen
        path.weight[depth] = weight

        if candidates == 0 and weight > best:
            best = weight
            found[improvements % len(found)] = chosen
            improvements += 1
    return best

"""The heaviest set of jobs that can run at the same time, by branch and bound."""

from numba.cpython.unsafe.numbers import trailing_zeros

from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.kernels.compiler import entry, inline


@inline
def _ceiling(candidates: int, weights: Array, compatible: Array) -> int:
    """Split the candidates into groups that exclude one another's members; each adds its heaviest at most."""
    total = 0
    while candidates:
        total += weights[trailing_zeros(candidates)]
        group = candidates
        while group:
            job = trailing_zeros(group)
            candidates &= ~(1 << job)
            group &= ~compatible[job] & ~(1 << job)
    return total


@entry
def heaviest_set(
    weights: Array,
    compatible: Array,
    demands: Array,
    free: Array,
    stack: Array,
    found: Array,
    nodes: int,
) -> int:
    """The greatest weight, or −1 if ``nodes`` do not suffice. Jobs are sorted by falling weight.

    ``free[0]`` holds the capacities. The latest improving sets are left in ``found`` as bit sets.
    """
    best = depth = count = 0
    stack[0, 0], stack[0, 1], stack[0, 2] = (
        (1 << len(weights)) - 1,
        0,
        0,
    )  # candidates, members, weight
    while depth >= 0:
        candidates, chosen, weight = stack[depth, 0], stack[depth, 1], stack[depth, 2]
        if (
            candidates == 0
            or weight + _ceiling(candidates, weights, compatible) <= best
        ):
            depth -= 1
            continue
        nodes -= 1
        if nodes < 0:
            return -1
        job = trailing_zeros(candidates)
        stack[depth, 0] = candidates & ~(1 << job)
        depth += 1
        for resource in range(demands.shape[1]):
            free[depth, resource] = free[depth - 1, resource] - demands[job, resource]
        left = candidates & compatible[job]
        rest = left
        while rest:
            other = trailing_zeros(rest)
            rest &= rest - 1
            for resource in range(demands.shape[1]):
                if demands[other, resource] > free[depth, resource]:
                    left &= ~(1 << other)
        stack[depth, 0], stack[depth, 1], stack[depth, 2] = (
            left,
            chosen | 1 << job,
            weight + weights[job],
        )
        if left == 0 and weight + weights[job] > best:
            best = weight + weights[job]
            found[count % len(found)] = chosen | 1 << job
            count += 1
    return best

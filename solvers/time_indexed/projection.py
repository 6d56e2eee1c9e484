"""The nearest valid start distribution of each job.

A mode has one *curve*: the share of the job that has started in this mode by each
period. Curves never fall, and the ends of a job's curves add up to 1. The nearest
such curves are an isotonic regression, found by pooling neighbours that are out of
order (Ayer et al. 1955), with one common shift of the ends.
"""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.kernels.arrays import Array, by_reference
from psplib_energy.solvers.kernels.compiler import inline, kernel, signed, unsigned


@by_reference
class Curves(NamedTuple):
    """Where each mode's curve lies among the variables."""

    of_job: Array  # job j has the curves of_job[j] to of_job[j + 1] − 1
    earliest: Array  # the variable of the earliest start; the curve is 0 before it
    latest: Array  # the variable of the latest start; the curve is level after it
    end: Array  # one past the curve's last variable


@by_reference
class Pools(NamedTuple):
    """Stretches of equal value: a stack per curve, at the curve's own variables."""

    moment: Array  # the sum of weight times value
    weight: Array
    first: Array
    top: Array  # [curve]: its last pool, which holds the curve's end


def new_pools(curves: Curves, variables: int) -> Pools:
    """Room for `project`."""
    return Pools(
        moment=np.zeros(variables, np.float32),
        weight=np.zeros(variables, np.float32),
        first=np.zeros(variables, np.uint32),
        top=np.zeros(len(curves.end), np.uint32),
    )


@inline
def _pool_curve(
    curves: Curves, curve: int, moments: Array, weights: Array, pools: Pools
) -> None:
    """Pool one curve's variables. The top pool is its level end, still unpooled."""
    bottom, latest = signed(curves.earliest[curve]), signed(curves.latest[curve])
    # The curve is 0 up to where the running sum is lowest, so pooling starts there.
    rise, running, lowest = bottom, np.float32(0), np.float32(0)
    for index in range(bottom, latest):
        running += moments[unsigned(index)]
        rise = index + 1 if running <= lowest else rise
        lowest = min(lowest, running)
    top = bottom
    for index in range(rise, latest):
        moment, weight = moments[unsigned(index)], weights[unsigned(index)]
        first = index
        while top > bottom:
            below = unsigned(top - 1)
            if pools.moment[below] * weight < moment * pools.weight[below]:
                break
            moment += pools.moment[below]
            weight += pools.weight[below]
            first = signed(pools.first[below])
            top -= 1
        pools.moment[unsigned(top)], pools.weight[unsigned(top)] = moment, weight
        pools.first[unsigned(top)] = first
        top += 1
    moment = weight = np.float32(0)
    for index in range(latest, signed(curves.end[curve])):
        moment += moments[unsigned(index)]
        weight += weights[unsigned(index)]
    pools.moment[unsigned(top)], pools.weight[unsigned(top)] = moment, weight
    pools.first[unsigned(top)] = latest
    pools.top[curve] = top


@inline
def _absorb(curves: Curves, curve: int, pools: Pools, shift: float) -> bool:
    """Join to a curve's shifted end the pools that lie above it, if any do."""
    top = before = signed(pools.top[curve])
    while top > curves.earliest[curve]:
        end, below = unsigned(top), unsigned(top - 1)
        height = (pools.moment[end] + shift) * pools.weight[below]
        if pools.moment[below] * pools.weight[end] <= height:
            break
        pools.moment[below] += pools.moment[end]
        pools.weight[below] += pools.weight[end]
        top -= 1
    pools.top[curve] = top
    return top != before


@inline
def _common_shift(curves: Curves, job: int, pools: Pools) -> float:
    """The shift at which the ends add up to 1, by Newton's method from above."""
    shift, in_use = np.inf, -1
    while True:
        total = slope = 0.0
        count, has_changed = 0, False
        for curve in range(curves.of_job[job], curves.of_job[job + 1]):
            has_changed |= _absorb(curves, curve, pools, shift)
            top = pools.top[curve]
            if pools.moment[top] + shift > 0:
                share = 1.0 / pools.weight[top]
                total += pools.moment[top] * share
                slope += share
                count += 1
        if count == 0 or (count == in_use and not has_changed):
            return shift
        shift, in_use = min(shift, (1 - total) / slope), count


@inline
def _draw_curve(
    curves: Curves, curve: int, pools: Pools, shift: float, values: Array
) -> None:
    bottom, top = signed(curves.earliest[curve]), signed(pools.top[curve])
    pools.moment[unsigned(top)] += shift
    end = signed(curves.end[curve])
    for pool in range(top, bottom - 1, -1):
        value = pools.moment[unsigned(pool)] / pools.weight[unsigned(pool)]
        if value <= 0:
            return
        first = signed(pools.first[unsigned(pool)])
        for index in range(first, end):
            values[unsigned(index)] = value
        end = first


@kernel
def project(
    curves: Curves, moments: Array, weights: Array, pools: Pools, values: Array
) -> None:
    """Set ``values`` to the valid curves nearest to ``moments / weights``."""
    for index in range(len(values)):
        values[index] = 0
    for job in range(len(curves.of_job) - 1):
        for curve in range(curves.of_job[job], curves.of_job[job + 1]):
            _pool_curve(curves, curve, moments, weights, pools)
        shift = _common_shift(curves, job, pools)
        for curve in range(curves.of_job[job], curves.of_job[job + 1]):
            _draw_curve(curves, curve, pools, shift, values)

"""The quotas and the deadline, as kernels hold them.

Energy is counted in whole units of 1 / scale, at which every mode's power is a whole
number. Where that scale would overflow 64 bits, a smaller one is used and powers are
rounded up. A schedule then still keeps its quotas, but one that meets a limit to the
last unit may be missed.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from psplib_energy.model import Instance, Quota, limits
from psplib_energy.solvers.kernels.arrays import (
    Array,
    Record,
    by_reference,
    check_table,
    fields,
    numbered_modes,
    record,
)

_LARGEST_AMOUNT = 2**62

_QUOTA = fields(
    np.int64,
    "length",  # of an interval
    "count",  # the limits in its list
    "first_drawn",  # where its intervals begin in `Meters.drawn`
    "forward_limits",  # where its list begins in `Meters.limits`
    "backward_limits",  # the same for the list in reverse
    # These two follow the direction of the schedule that is being made.
    "phase",  # the periods of its first interval that lie before time 0
    "first_limit",  # the place of that interval's limit in `Meters.limits`
)
_CALENDAR = fields(np.int64, "anchor")


@by_reference
class Meters(NamedTuple):
    """What a schedule has drawn so far, and what it may draw."""

    quotas: Array  # of _QUOTA
    power: Array  # [mode]: the scaled energy that it draws in a period
    limits: Array  # each quota's scaled limits, repeated to cover the horizon
    drawn: Array  # [interval] of one quota after another; all 0 between two schedules
    calendar: Record  # `anchor` is the ordinary time at which backward time is 0
    cycle: int  # the periods after which all quotas repeat, at most horizon + 1
    horizon: int  # no job is placed to finish later
    deadline: int  # at most the horizon
    is_exact: bool  # whether no power is rounded


def horizon_of(instance: Instance) -> int:
    """The periods that the kernels' arrays cover.

    A schedule that misses the deadline is still built, since its lateness guides the
    search. So this may lie past the deadline.
    """
    longest_mode = max(mode.duration for job in instance.jobs for mode in job.modes)
    serial = min(instance.serial_horizon, limits.SOLVER_HORIZON)
    return max(serial, instance.safe_horizon, longest_mode)


def _scale(powers: Sequence[Fraction], most_energy: int) -> int:
    """A scale that fits 64 bits, and makes as many powers whole as it can."""
    largest = _LARGEST_AMOUNT // max(most_energy, 1)
    scale = 1
    for denominator in sorted({power.denominator for power in powers}):
        if math.lcm(scale, denominator) <= largest:
            scale = math.lcm(scale, denominator)
    return scale * (largest // scale)


def _scaled_limits(quota: Quota, count: int, scale: int) -> Array:
    """The first ``count`` limits. One that nothing can reach stands for no limit."""
    unlimited = np.iinfo(np.int64).max
    scaled = [
        unlimited if limit is None else min(math.floor(limit * scale), unlimited)
        for limit in quota.limits[:count]
    ]
    return np.array(scaled, np.int64)


def pack_meters(instance: Instance, choices: Sequence[Sequence[int]]) -> Meters:
    """The meters for the ``choices`` of modes, empty and facing forward."""
    horizon = horizon_of(instance)
    modes = numbered_modes(instance, choices)
    powers = [Fraction(0)] * len(modes)
    if instance.quotas:
        powers = [
            Fraction(instance.energy_of(mode), mode.duration or 1) for mode in modes
        ]
    scale = _scale(powers, instance.e_max or 0)
    scaled_powers = [power * scale for power in powers]

    quotas = np.zeros(len(instance.quotas), _QUOTA)
    tables = [np.zeros(0, np.int64)]
    all_intervals = all_limits = 0
    for number, quota in enumerate(instance.quotas):
        # What lies past the horizon is cut off, since no job is placed there.
        length = min(quota.length, horizon + 1)
        intervals = horizon // length + 2
        own = _scaled_limits(quota, intervals, scale)
        size = intervals + len(own)
        check_table("the quotas", all_limits + 2 * size)
        tables += [np.resize(own, size), np.resize(own[::-1], size)]
        places = (all_intervals, all_limits, all_limits + size)
        quotas[number] = (length, len(own), *places, 0, all_limits)
        all_intervals += intervals
        all_limits += 2 * size

    cycle = math.lcm(*(quota.cycle for quota in instance.quotas))
    deadline = horizon if instance.deadline is None else instance.deadline
    return Meters(
        quotas=quotas,
        power=np.array([math.ceil(power) for power in scaled_powers], np.int64),
        limits=np.concatenate(tables),
        drawn=np.zeros(all_intervals, np.int64),
        calendar=record(_CALENDAR),
        cycle=min(cycle, horizon + 1),
        horizon=horizon,
        deadline=min(deadline, horizon),
        is_exact=all(power.denominator == 1 for power in scaled_powers),
    )

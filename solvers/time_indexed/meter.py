"""Energy over time as the time-indexed LP sees it: prices by start, quotas as rows."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from psplib_energy.model import Instance
from psplib_energy.solvers.kernels.arrays import Array

_HORIZONS_KEPT = 8  # a case asks for its intervals again in every round of cuts


class Intervals(NamedTuple):
    """Intervals that have a limit, by their first period and then by their quota.

    In that order a shorter horizon has the first few of a longer one's, so multipliers
    carry over from one range of makespans to another.
    """

    quota: Array
    number: Array  # within its quota
    begin: Array
    end: Array
    limit: Array
    unit: Array  # the energy that counts as 1 in its row


class Meter:
    """What each mode draws per period, and what that is held against."""

    def __init__(self, instance: Instance, energy: Array, duration: Array) -> None:
        self.quotas, self.tariff = instance.quotas, instance.tariff
        self.power = energy / np.maximum(duration, 1)
        drawing = np.count_nonzero(self.power)
        self.usual_power = float(self.power.sum() / drawing) if drawing else 1.0
        self.intervals = lru_cache(_HORIZONS_KEPT)(self._intervals)

    def _intervals(self, horizon: int) -> Intervals:
        """Those that begin before the horizon, cut off there."""
        found = sorted(
            (begin, index, number, min(begin + quota.length, horizon), float(limit))
            for index, quota in enumerate(self.quotas)
            for number, begin in enumerate(range(0, horizon, quota.length))
            if (limit := quota.limit(number)) is not None
        )
        *whole, limits = np.array(found, np.float64).reshape(-1, 5).T
        begin, quota, number, end = (own.astype(np.int64) for own in whole)
        lengths = np.array([own.length for own in self.quotas], np.float64)
        # An interval then weighs as much as its periods would with a row each.
        unit = np.maximum(limits / lengths[quota], self.usual_power)
        return Intervals(quota, number, begin, end, limits, unit)

    def time_to_draw(self, energy: int) -> float:
        """How long the tightest quota takes, on average, to grant this much."""
        limited = [own for own in self.quotas if None not in own.limits]
        granted = [(own.cycle, sum(filter(None, own.limits))) for own in limited]
        times = [float(energy * cycle / total) for cycle, total in granted if total]
        return max(times, default=0.0)

    def surcharges(self, horizon: int) -> Array:
        """[t]: what the periods before t cost above the tariff's lowest price."""
        assert self.tariff is not None
        prices = np.resize(np.array(self.tariff.prices[:horizon], np.float64), horizon)
        return np.concatenate([[0], np.cumsum(prices - min(self.tariff.prices))])

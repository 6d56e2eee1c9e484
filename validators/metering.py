"""The intervals in which a schedule draws more energy than a quota allows.

The power changes only where a job starts or finishes. So all whole intervals between
two changes draw the same, and are judged together: the work follows the number of
jobs, however long they are and however late they start. All sums are integers, in
units of 1 / `Instance.power_scale`.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from psplib_energy.model import Instance, Mode, Quota
from psplib_energy.model.power import scaled_profile
from psplib_energy.validators.wording import name_jobs, name_periods, name_quota

_NAMED_PER_STRETCH = 5


class _Stretch(NamedTuple):
    """Intervals ``first`` to ``last``, each of which draws ``drawn``."""

    first: int
    last: int
    drawn: int


def exceeded_quotas(
    instance: Instance, modes: Sequence[Mode], starts: Sequence[int]
) -> Iterator[str]:
    """A message for each excess, with its interval, jobs, amount and limit."""
    if not instance.quotas:
        return
    profile = scaled_profile(instance, modes, starts)
    for index, quota in enumerate(instance.quotas):
        limits = _Limits(quota, instance.power_scale)
        drawing = _DrawingJobs(instance, modes, starts)
        for stretch in _stretches(profile, quota.length):
            for excess, goes_on in _excesses(stretch, limits):
                begin = excess.first * quota.length
                jobs = drawing.between(begin, begin + quota.length)
                message = _message(instance, index, excess, name_jobs(instance, jobs))
                if goes_on:
                    end = (stretch.last + 1) * quota.length - 1
                    message += f"; so do further intervals up to period {end}"
                yield message


def _stretches(
    profile: Sequence[tuple[int, int, int]], length: int
) -> Iterator[_Stretch]:
    """What each interval draws, in order of time."""
    begun = 0  # the energy so far in the interval that holds the segment's start
    for start, finish, power in profile:
        interval = start // length
        last_interval = finish // length
        if interval == last_interval:
            begun += power * (finish - start)
            continue
        if start % length:
            drawn = begun + power * ((interval + 1) * length - start)
            yield _Stretch(interval, interval, drawn)
            interval += 1
        if interval < last_interval:
            yield _Stretch(interval, last_interval - 1, power * length)
        begun = power * (finish % length)
    if begun:
        yield _Stretch(last_interval, last_interval, begun)


class _Limits:
    """A quota's limits, arranged to find the next one below an amount in few steps."""

    def __init__(self, quota: Quota, power_scale: int) -> None:
        # What is drawn is whole, so rounding a limit down changes no verdict.
        scaled = [
            math.inf if limit is None else math.floor(limit * power_scale)
            for limit in quota.limits
        ]
        self.count = len(scaled)
        self.lowest = min(scaled)
        self.highest = max(scaled)
        # _least[k][i] is the least of the 2**k limits from i on, around the list.
        self._least = [scaled]
        while (width := 1 << (len(self._least) - 1)) * 2 < self.count:
            row = self._least[-1]
            self._least.append(list(map(min, row, row[width:] + row[:width])))

    def next_below(self, drawn: int, interval: int) -> int:
        """The first interval from this one on whose limit is below ``drawn``.

        There must be such a limit.
        """
        for level in reversed(range(len(self._least))):
            if self._least[level][interval % self.count] >= drawn:
                interval += 1 << level
        return interval


def _excesses(stretch: _Stretch, limits: _Limits) -> Iterator[tuple[_Stretch, bool]]:
    """The first intervals that pass their limit, and whether unnamed ones follow."""
    first, last, drawn = stretch
    if drawn <= limits.lowest:
        return
    if limits.lowest == limits.highest:
        yield stretch, False
        return
    interval = limits.next_below(drawn, first)
    for named in range(1, _NAMED_PER_STRETCH + 1):
        if interval > last:
            return
        following = limits.next_below(drawn, interval + 1)
        goes_on = named == _NAMED_PER_STRETCH and following <= last
        yield _Stretch(interval, interval, drawn), goes_on
        interval = following


class _DrawingJobs:
    """The jobs that draw energy in an interval, for intervals in order of time."""

    def __init__(
        self, instance: Instance, modes: Sequence[Mode], starts: Sequence[int]
    ) -> None:
        self._waiting = [
            (start, start + mode.duration, job)
            for job, (mode, start) in enumerate(zip(modes, starts, strict=True))
            if instance.energy_of(mode)
        ]
        heapq.heapify(self._waiting)
        self._finishes: list[tuple[int, int]] = []
        self._running: set[int] = set()

    def between(self, begin: int, end: int) -> set[int]:
        while self._waiting and self._waiting[0][0] < end:
            _, finish, job = heapq.heappop(self._waiting)
            heapq.heappush(self._finishes, (finish, job))
            self._running.add(job)
        while self._finishes and self._finishes[0][0] <= begin:
            _, job = heapq.heappop(self._finishes)
            self._running.remove(job)
        return self._running


def _message(instance: Instance, index: int, excess: _Stretch, jobs: str) -> str:
    quota = instance.quotas[index]
    first, last, scaled = excess
    where = name_periods(first * quota.length, (last + 1) * quota.length - 1)
    if quota.length > 1 and first == last:
        where = f"interval {first} ({where})"
    elif quota.length > 1:
        where = f"each of intervals {first} to {last} ({where})"
    elif first < last:
        where = f"each of {where}"
    drawn = Fraction(scaled, instance.power_scale)
    limit = quota.limit(first) or 0
    text = instance.energy_unit.text
    return (
        f"{name_quota(instance, index)}: an energy of {text(drawn)} is drawn by {jobs} "
        f"in {where}, but the limit is {text(limit)} (over by {text(drawn - limit)})"
    )

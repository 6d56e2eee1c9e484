"""Step functions of time, at a cost that does not grow with the length of the axis."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

_MOST_STEPS = 750  # a month of hours; a picture cannot tell more apart
_GROUPS = 120


class Step(NamedTuple):
    """A value that holds from ``start`` until before ``finish``."""

    start: int
    finish: int
    value: float


def summed(steps: Iterable[tuple[int, int, float]]) -> list[Step]:
    """The sum of overlapping steps, from the first start to the last finish.

    It is an amount in use, so anything below 0 is an error of rounding.
    """
    changes: dict[int, float] = defaultdict(int)
    for start, finish, value in steps:
        if value and start < finish:
            changes[start] += value
            changes[finish] -= value
    total: float = 0
    sums = []
    for start, finish in pairwise(sorted(changes)):
        total += changes[start]
        sums.append(Step(start, finish, total if total > 0 else 0))
    return sums


def per_interval(rates: Iterable[Step], length: int) -> list[Step]:
    """The total of the rates in each interval; equal intervals may share a step."""
    parts = []
    for start, finish, rate in rates:
        first = start - start % length
        last = finish - finish % length
        # All intervals from the first to the last in full, less what comes before the
        # start, plus what comes before the finish.
        parts += [
            Step(first, last, rate * length),
            Step(first, first + length, -rate * (start - first)),
            Step(last, last + length, rate * (finish - last)),
        ]
    return summed(parts)


def envelope(
    values: Sequence[float], length: int, end: int
) -> tuple[list[Step], list[Step]]:
    """Values that each last ``length`` periods and repeat, up to ``end``.

    Where they are too many to draw, neighbours merge. The result is the lowest and the
    highest of each group, and the two are equal if nothing merged.
    """
    count = -(-end // length)
    group = 1 if count <= _MOST_STEPS else -(-count // _GROUPS)
    if group >= len(values):
        return [Step(0, end, min(values))], [Step(0, end, max(values))]
    twice = [*values, *values]  # so that a group may wrap around
    lowest, highest = [], []
    for first in range(0, count, group):
        size = min(group, count - first)
        offset = first % len(values)
        members = twice[offset : offset + size]
        start, finish = first * length, min((first + size) * length, end)
        lowest.append(Step(start, finish, min(members)))
        highest.append(Step(start, finish, max(members)))
    return lowest, highest

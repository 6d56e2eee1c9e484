"""Where the marks of the trade-off curve stand, in percent of a plot that stretches."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from psplib_energy.reports.planning.wording import number

_MARGIN = 0.08  # of the range of the values, on each side
_MOST_STEPS = 7


class Scale(NamedTuple):
    """An axis from ``low`` to ``high``, with round ticks ``step`` apart."""

    low: float
    high: float
    step: float

    @classmethod
    def around(cls, values: Sequence[float], least_step: float = 0) -> "Scale":
        low, high = min(values), max(values)
        margin = max(_MARGIN * ((high - low) or abs(high) or 1), least_step / 2)
        low, high = low - margin, high + margin
        rough = max((high - low) / _MOST_STEPS, least_step)
        power = 10 ** math.floor(math.log10(rough))
        step = next(base * power for base in (1, 2, 5, 10) if base * power >= rough)
        return cls(low, high, step)

    def place(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)

    def ticks(self) -> list[tuple[float, str]]:
        """Each tick's place and text."""
        first, last = math.ceil(self.low / self.step), math.floor(self.high / self.step)
        decimals = max(0, -math.floor(math.log10(self.step)))
        values = [index * self.step for index in range(first, last + 1)]
        return [(self.place(value), number(value, decimals)) for value in values]


def staircase(points: Sequence[tuple[int, float]], x: Scale, y: Scale) -> str:
    """An SVG path of the least expense within each makespan, from the shortest on."""
    path = ""
    least = math.inf
    for makespan, expense in points:
        least = min(least, expense)
        left, top = x.place(makespan), round(100 - y.place(least), 2)
        path += f"H{left}V{top}" if path else f"M{left} {top}"
    return path

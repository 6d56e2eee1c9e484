"""A price for each period: money, or grams of CO₂."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

from psplib_energy.model import limits
from psplib_energy.model.errors import InputError, excerpt
from psplib_energy.model.limits import check_range
from psplib_energy.model.units import EnergyUnit, check_text, exact, price_conversion


@dataclass(frozen=True)
class Tariff:
    """The price of energy in each period. `Tariff.of` takes decimal prices.

    Attributes
    ----------
    prices, scale
        Period t has the price ``prices[t] / scale``, which may be negative. They are
        kept in lowest terms, so that equal prices make equal tariffs.
    repeats
        Whether the list starts again at its end. A dated series does not.
    unit
        Such as ``€/MWh``; empty if it is not stated.
    start, period_seconds
        The time of period 0 as ISO text, and a period's length, where known. Like
        the unit, they are no part of an instance's fingerprint.
    """

    prices: tuple[int, ...] = field(repr=False)
    scale: int = 1
    repeats: bool = True
    unit: str = ""
    start: str = ""
    period_seconds: int | None = None

    def __post_init__(self) -> None:
        check_range("the number of prices", len(self.prices), 1, limits.PRICES)
        check_range("the scale of the prices", self.scale, 1, limits.DENOMINATOR)
        if set(map(type, self.prices)) != {int}:
            raise InputError(
                "the prices are not all whole numbers", "Use Tariff.of for decimals."
            )
        if max(map(abs, self.prices)) > limits.PRICE * self.scale:
            raise InputError(
                f"a price is past the limit of ±{limits.PRICE:,}", "Use a larger unit."
            )
        check_text("the unit of the prices", self.unit)
        _check_start(self.start)
        if self.period_seconds is not None:
            check_range("the seconds of a period", self.period_seconds, 1, limits.START)
        common = math.gcd(self.scale, *self.prices)
        prices = tuple(price // common for price in self.prices)
        object.__setattr__(self, "prices", prices)
        object.__setattr__(self, "scale", self.scale // common)

    @classmethod
    def of(
        cls,
        values: Iterable[object],
        repeats: bool = True,
        unit: str = "",
        start: str = "",
        period_seconds: int | None = None,
    ) -> "Tariff":
        """The tariff with these prices, which may be decimals, fractions or text."""
        prices = [exact("a price", value) for value in values]
        scale = 1
        for denominator in {price.denominator for price in prices}:
            scale = math.lcm(scale, denominator)
            if scale > limits.DENOMINATOR:
                raise InputError(
                    "the prices have too many decimals", "Round them to 18 or fewer."
                )
        whole = tuple(int(price * scale) for price in prices)
        return cls(whole, scale, repeats, unit, start, period_seconds)

    def conversion(self, energy_unit: EnergyUnit) -> tuple[Fraction, str]:
        """The factor from price times energy to cost, and the cost's unit."""
        return price_conversion(energy_unit.name, self.unit, self.period_seconds)

    def at(self, period: int) -> int:
        """A period's price times `scale`."""
        return self.prices[period % len(self.prices) if self.repeats else period]

    def price(self, period: int) -> Fraction:
        """A period's price as the user reads it."""
        return Fraction(self.at(period), self.scale)

    def total(self, start: int, finish: int) -> int:
        """The sum of `at` over the periods from ``start`` up to before ``finish``."""
        return self._total_before(finish) - self._total_before(start)

    def _total_before(self, period: int) -> int:
        sums = self._running_sums
        if not self.repeats:
            return sums[period]
        rounds, rest = divmod(period, len(self.prices))
        return rounds * sums[-1] + sums[rest]

    @cached_property
    def _running_sums(self) -> tuple[int, ...]:
        return (0, *accumulate(self.prices))


def _check_start(start: str) -> None:
    check_text("the start of the tariff", start)
    try:
        if start:
            datetime.fromisoformat(start)
    except ValueError:
        raise InputError(
            f"the start of the tariff is {excerpt(start)}",
            "Give a time such as 2024-05-15T06:00.",
        ) from None


# The mean German day-ahead price of 2024 by hour. Source: Bundesnetzagentur | SMARD.de
_NIGHT_TO_NOON = (74, 69, 66, 64, 65, 70, 85, 99, 96, 81, 68, 58)
_NOON_TO_NIGHT = (51, 47, 49, 59, 73, 94, 110, 121, 117, 99, 89, 78)
DAY = Tariff(_NIGHT_TO_NOON + _NOON_TO_NIGHT, unit="€/MWh", period_seconds=3600)

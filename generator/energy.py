"""The time-energy curve t(c) and the rounding that gives a job its modes."""

from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor


@lru_cache(maxsize=1024)
def time_factor(level: Decimal) -> Fraction:
    """t(c) = 4.0704 · ln 2 / ln(1 + (2.5093 c)³), and exactly 1 at c = 1.

    Decimal logarithms are correctly rounded, so every platform gives the same value.
    """
    if level == 1:
        return Fraction(1)
    with localcontext(Context(prec=40)):
        numerator = Decimal("4.0704") * Decimal(2).ln()
        denominator = (1 + (Decimal("2.5093") * level) ** 3).ln()
        return Fraction(numerator / denominator)


def mode_at(level: Decimal, duration: int, energy: int) -> tuple[int, int]:
    """Duration and energy at one level, from the standard duration and energy.

    What grows is rounded up and what shrinks is rounded down. If that is 1 already,
    nothing can be traded, and the mode is the standard one.
    """
    shrinking = energy if level < 1 else duration
    if level == 1 or shrinking == 1:
        return duration, energy
    exact_duration = duration * time_factor(level)
    exact_energy = energy * Fraction(level)
    if level < 1:
        return ceil(exact_duration), max(1, floor(exact_energy))
    return max(1, floor(exact_duration)), ceil(exact_energy)


@lru_cache(maxsize=65536)
def modes_of(
    levels: tuple[Decimal, ...], duration: int, energy: int
) -> tuple[tuple[int, int], ...]:
    """Duration and energy of each of a job's modes."""
    if duration == 0:
        return ((0, 0),)
    return tuple(mode_at(level, duration, energy) for level in levels)

"""The time-energy curve t(c) and the rounding that gives a job its modes."""

from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor


@lru_cache(maxsize=1024)
def time_factor(level: Decimal) -> Fraction:
    """t(c) = 4.0704 · ln 2 / ln(1 + (2.5093 c)³), and exactly 1 at c = 1.

    Decimal logarithms are correctly rounded, so the value is the same on every platform.
    """
    if level == 1:
        return Fraction(1)
    with localcontext(Context(prec=40)):
        return Fraction(
            Decimal("4.0704")
            * Decimal(2).ln()
            / (1 + (Decimal("2.5093") * level) ** 3).ln()
        )


def mode_at(level: Decimal, duration: int, energy: int) -> tuple[int, int]:
    """Duration and energy at one level, from the standard duration and energy."""
    if level == 1 or (energy if level < 1 else duration) == 1:
        return duration, energy
    time, scaled = duration * time_factor(level), energy * Fraction(level)
    if level < 1:
        return ceil(time), max(1, floor(scaled))
    return max(1, floor(time)), ceil(scaled)


@lru_cache(maxsize=65536)
def modes_of(
    levels: tuple[Decimal, ...], duration: int, energy: int
) -> tuple[tuple[int, int], ...]:
    """Duration and energy of each of a job's modes."""
    if duration == 0:
        return ((0, 0),)
    return tuple(mode_at(level, duration, energy) for level in levels)

"""The paired confidence interval."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev


def _within(angle: float, freedom: int) -> float:
    """P(|t| ≤ √freedom · tan angle) for Student's t, by the finite series of Abramowitz and Stegun
    26.7.3 and 26.7.4.
    """
    odd = freedom % 2
    term, total = math.cos(angle) ** odd, 0.0
    for k in range(odd, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (k + 1) / (k + 2)
    return (
        2 / math.pi * (angle + math.sin(angle) * total)
        if odd
        else math.sin(angle) * total
    )


def t_quantile(freedom: int, confidence: float = 0.95) -> float:
    """The two-sided critical value."""
    low, high = 0.0, math.pi / 2
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if _within(middle, freedom) < confidence else (low, middle)
        )
    return math.sqrt(freedom) * math.tan(low)


def interval(differences: Sequence[float]) -> tuple[float | None, float | None]:
    """The 95% confidence interval of the mean; undefined for a single pair."""
    if len(differences) < 2:
        return None, None
    half = (
        t_quantile(len(differences) - 1)
        * stdev(differences)
        / math.sqrt(len(differences))
    )
    return fmean(differences) - half, fmean(differences) + half

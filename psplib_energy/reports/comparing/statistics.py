"""The paired confidence interval, Wilcoxon's signed-rank test and Holm's correction."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from statistics import fmean, stdev
from typing import NamedTuple

EXACT_PAIRS = 50


def t_quantile(degrees_of_freedom: int, confidence: float = 0.95) -> float:
    """The two-sided critical value of Student's t."""
    # Imported here, so that only a comparison waits for SciPy to load.
    from scipy.special import stdtrit as inverse_t_distribution

    return float(inverse_t_distribution(degrees_of_freedom, (1 + confidence) / 2))


def interval(differences: Sequence[float]) -> tuple[float | None, float | None]:
    """The 95% confidence interval of the mean; undefined for a single pair."""
    pairs = len(differences)
    if pairs < 2:
        return None, None
    mean = fmean(differences)
    margin = t_quantile(pairs - 1) * stdev(differences) / math.sqrt(pairs)
    return mean - margin, mean + margin


class SignedRank(NamedTuple):
    """The smaller of the two rank sums, and its two-sided p-value."""

    statistic: float
    p: float


def signed_rank(differences: Iterable[float]) -> SignedRank:
    """Wilcoxon's test of whether paired differences are symmetric about 0.

    Zeros are dropped, and equal sizes share their mean rank. Up to `EXACT_PAIRS`
    differences the p-value is exact, ties included; beyond, it is the normal
    approximation, corrected for ties and not for continuity.
    """
    by_size = sorted(filter(None, differences), key=abs)
    ranks: list[int] = []  # doubled, which makes mean ranks whole
    for _, tied in groupby(by_size, key=abs):
        count = len(list(tied))
        ranks += [2 * len(ranks) + count + 1] * count
    pairs = zip(ranks, by_size, strict=True)
    positive = sum(rank for rank, difference in pairs if difference > 0)
    smaller = min(positive, sum(ranks) - positive)
    lower_tail = _exact_tail if len(ranks) <= EXACT_PAIRS else _normal_tail
    return SignedRank(smaller / 2, min(1.0, 2 * lower_tail(ranks, smaller)))


def _exact_tail(ranks: Sequence[int], most: int) -> float:
    """The share of all choices of signs whose positive ranks sum to at most this."""
    ways = [1] + [0] * most  # by sum
    for rank in ranks:
        for total in range(most, rank - 1, -1):
            ways[total] += ways[total - rank]
    return sum(ways) / 2 ** len(ranks)


def _normal_tail(ranks: Sequence[int], most: int) -> float:
    """Each rank joins the sum with probability 1/2, which accounts for ties too."""
    mean = sum(ranks) / 2
    deviation = math.sqrt(sum(rank**2 for rank in ranks)) / 2
    return math.erfc((mean - most) / deviation / math.sqrt(2)) / 2


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment for making all of these tests, in the same order."""
    count = len(p_values)
    adjusted = [1.0] * count
    floor = 0.0
    for step, index in enumerate(sorted(range(count), key=p_values.__getitem__)):
        floor = max(floor, (count - step) * p_values[index])
        adjusted[index] = min(1.0, floor)
    return adjusted

"""The paired confidence interval."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev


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

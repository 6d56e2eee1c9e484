"""Each side against the baseline, instance by instance."""

import math
from collections.abc import Sequence
from statistics import fmean

from psplib_energy.reports.comparing.contest import Contest
from psplib_energy.reports.comparing.sides import InstanceKey, Side
from psplib_energy.reports.comparing.statistics import holm, interval, signed_rank
from psplib_energy.reports.tables.overview import Row

_SIGNIFICANT_DIGITS = 12


def paired_rows(contest: Contest) -> list[Row]:
    """One row for each side after the baseline. Holm's correction is over these."""
    baseline, *others = contest.sides
    rows = [_against(baseline, side, contest.covered) for side in others]
    for row, adjusted in zip(rows, holm([row["p"] for row in rows]), strict=True):
        row["p_holm"] = adjusted
    return rows


def _against(baseline: Side, side: Side, keys: Sequence[InstanceKey]) -> Row:
    """Wins, ties and losses, the mean difference with its interval, and the test."""
    savings = [baseline.mean_cost(key) - side.mean_cost(key) for key in keys]
    differences = [side.mean_value(key) - baseline.mean_value(key) for key in keys]
    low, high = interval(differences)
    largest = max(abs(own.mean_value(key)) for own in (baseline, side) for key in keys)
    test = signed_rank(_without_noise(differences, largest))
    return {
        "wins": sum(saving > 0 for saving in savings),
        "ties": sum(saving == 0 for saving in savings),
        "losses": sum(saving < 0 for saving in savings),
        "difference": fmean(differences),
        "low": low,
        "high": high,
        "rank_sum": test.statistic,
        "p": test.p,
    }


def _without_noise(differences: Sequence[float], largest_value: float) -> list[float]:
    """Rounded, or floating point would rank 10.1 − 10 and 20.1 − 20 apart."""
    decimals = _SIGNIFICANT_DIGITS - math.ceil(math.log10(largest_value or 1))
    return [round(difference, decimals) for difference in differences]

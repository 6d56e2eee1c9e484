"""The statistics, against worked values and against SciPy."""

from random import Random

import numpy as np
import pytest
from scipy import stats

from psplib_energy.reports.comparing.statistics import holm, signed_rank, t_quantile


def test_t_quantiles_are_two_sided_and_match_the_tables():
    printed = {1: 12.706, 2: 4.303, 3: 3.182, 10: 2.228, 479: 1.965}
    assert {freedom: round(t_quantile(freedom), 3) for freedom in printed} == printed


@pytest.mark.parametrize(
    ("differences", "statistic", "p"),
    [
        # Darwin's plants, the example in SciPy's manual.
        (
            [6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75],
            24,
            0.041259765625,
        ),
        ([1, 2, 3, 4, 5], 0, 2 / 32),
        ([0, 0, -1, -2, -3], 0, 2 / 8),
        ([1, -1, 2, 3], 1.5, 6 / 16),  # ranks 1.5, 1.5, 3, 4: sums 0, 1.5 and 1.5
        ([2, 2, 2, -2], 2.5, 10 / 16),  # all tied, so it is the sign test
        ([1, -1], 1.5, 1),
        ([0, 0, 0], 0, 1),
        ([7], 0, 1),
    ],
)
def test_the_signed_rank_test_gives_worked_values(differences, statistic, p):
    assert signed_rank(differences) == (statistic, p)


@pytest.mark.parametrize("count", [2, 9, 30, 50])
def test_without_ties_it_is_scipys_exact_test(count):
    random = Random(count)
    differences = [random.gauss(0.3, 1) for _ in range(count)]
    expected = stats.wilcoxon(differences, method="exact")
    assert signed_rank(differences) == pytest.approx(tuple(expected), rel=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_with_ties_and_zeros_it_is_scipys_test_of_all_signs(seed):
    random = Random(seed)
    differences = [random.randint(-2, 4) for _ in range(11)]
    nonzero = [difference for difference in differences if difference]
    signed_ranks = stats.rankdata(np.abs(nonzero)) * np.sign(nonzero)
    expected = stats.permutation_test(
        (signed_ranks,), np.sum, permutation_type="samples", n_resamples=np.inf
    )
    assert signed_rank(differences).p == pytest.approx(expected.pvalue)


@pytest.mark.parametrize("count", [70, 480, 2040])
def test_on_many_pairs_it_is_scipys_normal_approximation(count):
    random = Random(count)
    differences = [random.randint(-4, 6) for _ in range(count)]
    expected = stats.wilcoxon(differences, correction=False)
    assert signed_rank(differences) == pytest.approx(tuple(expected), rel=1e-9, abs=0)


def test_holm_steps_down_and_keeps_the_order():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.6, 0.02]) == pytest.approx([1, 1, 0.06])
    assert holm([0.2]) == [0.2]
    assert holm([]) == []

"""Samples of the standard sets."""

from collections import Counter

import pytest

from psplib_energy.reports.reproduce.runner import ExperimentRunner


@pytest.mark.parametrize(
    ("count", "strengths", "size"),
    [(480, 4, 12), (480, 4, 24), (480, 4, 60), (600, 5, 20)],
)
def test_a_sample_has_an_equal_share_of_each_resource_strength(count, strengths, size):
    sample = ExperimentRunner("unused", size).sampled(list(range(count)))
    assert len(set(sample)) == size
    by_strength = Counter(index // 10 % strengths for index in sample)
    assert by_strength == dict.fromkeys(range(strengths), size // strengths)

"""The sample is stratified, and never changes."""

from collections import Counter

import pytest

from psplib_energy.datasets.sets.levels import FACTORS, Levels, single_mode_levels
from psplib_energy.datasets.sets.sampling import sample

NAMES = [f"j60{group}_{number}" for group in range(1, 49) for number in range(1, 11)]
J60 = {name: single_mode_levels(name) for name in NAMES}


def test_a_published_sample_stays_the_same():
    frozen = ["j606_1", "j6045_9", "j6027_10", "j6020_2", "j6010_4", "j6035_2"]
    assert sample(J60, 6, seed=0) == frozen
    assert sample(J60, 6, seed=1) != sample(J60, 6, seed=0)


def test_the_order_of_the_files_does_not_matter_and_a_larger_sample_extends():
    backwards = dict(reversed(J60.items()))
    assert sample(backwards, 100, seed=3)[:20] == sample(J60, 20, seed=3)
    assert sorted(sample(J60, 999, seed=3)) == sorted(NAMES)


@pytest.mark.parametrize("seed", range(5))
def test_groups_and_levels_are_covered_evenly(seed):
    drawn = [J60[name] for name in sample(J60, 96, seed)]
    assert len(set(drawn[:48])) == 48
    assert set(Counter(drawn).values()) == {2}
    for factor in FACTORS:
        counts = Counter(getattr(own, factor) for own in drawn[:12]).values()
        assert max(counts) - min(counts) <= 2
        assert len(counts) == len({getattr(own, factor) for own in J60.values()})


def test_strata_are_sampled_in_proportion():
    levels = {f"p{n}": Levels(9, 1.5, None, 0.2 if n < 75 else 1) for n in range(100)}
    assert Counter(levels[name].rs for name in sample(levels, 20, 0)) == {0.2: 15, 1: 5}

"""Runs side by side."""

from dataclasses import replace
from statistics import fmean, stdev

import pytest

import psplib_energy as pe


@pytest.fixture
def poor(small_set):
    return pe.solve(small_set, "sampling", schedules=1)


@pytest.fixture
def good(small_set):
    return pe.solve(small_set, "memetic", schedules=2000)


def test_compare_counts_wins_and_gives_the_paired_interval(small_set, poor, good):
    paired, by_factor = pe.compare(poor, good, good[:3], instances=small_set)
    assert "3 instances" in paired.title

    row = paired.rows[1]
    assert (row["wins"], row["ties"], row["losses"], row["gap"]) == (3, 0, 0, 0)
    differences = [good[k].efficiency - poor[k].efficiency for k in range(3)]
    margin = 4.3027 * stdev(differences) / 3**0.5
    assert row["low"] == pytest.approx(fmean(differences) - margin, abs=1e-5)

    strengths = [row for row in by_factor.rows if row["factor"] == "RS"]
    assert sum(row["instances"] for row in strengths) == 3


def test_different_objectives_are_refused(small_set, poor):
    with pytest.raises(pe.InputError, match="different objectives"):
        pe.compare(poor, pe.solve(small_set, schedules=5, objective="makespan"))


def test_another_draw_of_the_same_names_is_refused(poor, good):
    with pytest.raises(pe.InputError, match="no instance in common"):
        pe.compare(poor, [replace(result, fingerprint="other") for result in good])

"""The share of random mode lists that keep the limits."""

from statistics import fmean

import pytest

import psplib_energy as pe
from psplib_energy.formats.instances.draft import Draft
from psplib_energy.solvers.published.feasible_shares import feasible_shares


def test_each_instance_draws_its_own_random_modes_so_that_errors_average_out():
    def coin(duration):
        """Half of its eight mode assignments keep the limit."""
        jobs = [
            pe.Job((pe.Mode(duration, (), (use,)), pe.Mode(duration + 1, (), (0,))), ())
            for use in (1, 2, 2)
        ]
        return Draft(jobs, (), (2,)).complete("coin")

    shares = [feasible_shares(coin(duration))["random"] for duration in range(1, 101)]
    assert len(set(shares)) > 10 and fmean(shares) == pytest.approx(0.5, abs=0.01)
    assert feasible_shares(coin(1))["random"] == shares[0]

"""Converted instances pass the check of the energy model."""

import pytest

import psplib_energy as pe


@pytest.mark.parametrize("levels", [(0.5, 0.9), (1.5,), (0.1, 1, 10), (1.000001, 3)])
def test_any_levels_validate(levels):
    made = pe.generate(jobs=30, count=3, levels=levels, energy_range=(1, 50))
    assert all(verdict.valid for verdict in pe.validate(made))

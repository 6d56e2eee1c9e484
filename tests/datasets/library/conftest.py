"""A new library of four instances, with poor and good solutions for it."""

import pytest

import psplib_energy as pe


@pytest.fixture
def library(small_set, tmp_path):
    return pe.Library.init(tmp_path / "library", tmp_path / "set")


@pytest.fixture
def poor(small_set):
    return [result.solution for result in pe.solve(small_set, "sampling", schedules=1)]


@pytest.fixture
def good(small_set):
    return [result.solution for result in pe.solve(small_set, schedules=3000)]

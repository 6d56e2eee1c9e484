"""A new library of four instances, with poor and good solutions for it."""

import functools

import pytest
from submitting import Repository

import psplib_energy as pe


@pytest.fixture
def library(small_set, tmp_path):
    return pe.Library.init(tmp_path / "library", tmp_path / "set")


@pytest.fixture
def folder(library, tmp_path):
    return tmp_path / "library"


@pytest.fixture
def repository(folder):
    """The library as a git repository, with one commit on the branch main."""
    return Repository(folder)


@functools.cache
def _solved(instances, solver, schedules):
    results = pe.solve(list(instances), solver, schedules=schedules)
    return tuple(result.solution for result in results)


@pytest.fixture
def poor(small_set):
    return list(_solved(tuple(small_set), "sampling", 1))


@pytest.fixture
def good(small_set):
    return list(_solved(tuple(small_set), "memetic", 3000))

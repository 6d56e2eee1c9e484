"""A library of release 1.0.0 whose instances have names that end like files."""

import shutil
from dataclasses import replace

import pytest
from naive import SAMPLES

import psplib_energy as pe

NAMES = ["a.mm", "a.sm", "p", "p.sm"]


@pytest.fixture
def library(tmp_path):
    """Made by that release from a.mm.txt, a.sm.txt, p.sm and p.sm.txt."""
    return pe.Library(shutil.copytree(SAMPLES / "namesakes", tmp_path / "library"))


def test_it_opens_whole_with_its_records(library):
    assert [standing.record.solution.instance for standing in library.status()] == NAMES
    assert library.verify() == []


def test_each_namesake_takes_solutions_from_a_file(library, tmp_path):
    pe.write(
        [standing.record.solution for standing in library.status()], tmp_path / "s.json"
    )
    verdicts = library.submit(tmp_path / "s.json", author="B", method="m")
    assert [verdict.instance for verdict in verdicts] == NAMES
    assert {verdict.verdict for verdict in verdicts} == {"ties"}
    assert library.verify() == []


def test_without_a_fingerprint_only_the_very_name_decides(library):
    solution = replace(library.status()[0].record.solution, fingerprint=None)
    solutions = [solution, replace(solution, instance="a")]
    named, ambiguous = library.submit(solutions, author="B", method="m")
    assert (named.instance, named.verdict) == ("a.mm", "ties")
    assert "fits a.mm and a.sm" in ambiguous.problems[0]


def test_its_instances_load_as_a_set():
    instances = pe.load_set(SAMPLES / "namesakes/instances")
    assert sorted(instance.name for instance in instances) == NAMES

"""The makespan-energy front, against exhaustive search."""

import pytest
from small_cases import KINDS, case

import psplib_energy as pe


@pytest.mark.parametrize("kind", KINDS)
def test_the_front_is_the_exhaustive_one_and_proven(kind):
    for seed in range(5):
        instance, front = case(seed, kind)
        if front:
            points = pe.front(instance)
            assert [(point.makespan, point.energy) for point in points] == front
            assert all(
                point.proven and pe.score(instance, point.solution).valid
                for point in points
            )

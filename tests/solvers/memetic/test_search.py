"""Our heuristic against exhaustive search."""

import naive
import pytest

import psplib_energy as pe


@pytest.mark.parametrize("kind", ["general", "energy", "budget"])
def test_memetic_finds_the_optimum_of_tiny_instances(kind):
    for seed in range(8):
        instance = naive.random_instance(seed, 4, kind=kind)
        front = naive.exhaustive_front(instance)
        optimum = min((makespan * energy for makespan, energy in front), default=None)
        assert pe.solve(instance, schedules=2000).cost == optimum

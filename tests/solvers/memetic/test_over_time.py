"""Our heuristic under deadlines and quotas, against a search of all start times."""

from dataclasses import replace
from fractions import Fraction

import pytest
from naive_over_time import exhaustive_optimum, project, random_instance

import psplib_energy as pe
from psplib_energy.model import Objective, Quota

PARTS = {
    "deadline": {"deadline": True},
    "quotas": {"quota": True},
    "both": {"deadline": True, "quota": True},
}


@pytest.mark.parametrize("objective", ["efficiency", "makespan", "weighted", "energy"])
@pytest.mark.parametrize("parts", PARTS)
def test_memetic_finds_the_optimum_of_tiny_instances(parts, objective):
    for seed in range(12):
        instance = random_instance(seed, **PARTS[parts])
        optimum = exhaustive_optimum(instance, Objective.of(instance, objective))
        result = pe.solve(instance, objective=objective, schedules=3000)
        assert result.cost == optimum, seed

"""The front page's second schedule is better than its first."""

import pytest

from psplib_energy.model.objective import Objective
from psplib_energy.reports.pages.example import example_instance, example_solutions


@pytest.mark.parametrize("name", ["efficiency", "energy-cost", "makespan"])
def test_the_example_shows_a_gain_in_its_own_objective(name):
    instance = example_instance(name)
    objective = Objective.of(instance)
    plain, better = example_solutions(name).values()
    assert objective.name == name
    assert objective.evaluate(instance, better) < objective.evaluate(instance, plain)

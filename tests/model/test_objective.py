"""The objectives and their one cost."""

import numpy as np
import pytest
from naive import chain

import psplib_energy as pe
from psplib_energy.model import Objective
from psplib_energy.model.objective import cost_of


def test_weighted_objective_follows_its_formula_and_drops_a_zero_divisor():
    instance = pe.convert(chain(3, 5), energies={2: 5, 3: 4})
    assert (instance.lb0, instance.horizon, instance.e_min, instance.e_max) == (
        6,
        11,
        7,
        11,
    )
    objective = Objective.of(instance, "weighted", 0.25)
    assert objective.value(objective.cost(8, 9)) == pytest.approx(
        0.25 * 2 / 5 + 0.75 * 2 / 4
    )
    flat = Objective.of(
        pe.convert(chain(3, 5), levels=(1,), energies={2: 5, 3: 4}), "weighted", 0.25
    )
    assert flat.value(flat.cost(20, 9)) == 0


@pytest.mark.parametrize(
    ("name", "costs"),
    [("efficiency", [72, 42]), ("makespan", [8, 6]), ("weighted", [77, 59])],
)
def test_the_cost_is_the_same_for_integers_and_arrays(name, costs):
    objective = Objective.of(pe.convert(chain(3, 5), energies={2: 5, 3: 4}), name)
    weights = (objective.product, objective.time, objective.energy)
    assert [objective.cost(8, 9), objective.cost(6, 7)] == costs
    assert cost_of(np.array([8, 6]), np.array([9, 7]), *weights).tolist() == costs

"""Every "optimal" of every exact method, against exhaustive search."""

import pytest
from small_cases import KINDS, OBJECTIVES, case, optimum

import psplib_energy as pe


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("cp", {}),
        ("mip", {}),
        ("mip", {"parameters": {"tighten": "no"}}),
        ("exact", {"schedules": 1}),
    ],
)
def test_proofs_agree_with_exhaustive_search(solver, options, kind):
    for seed in range(4 if solver == "mip" else 15):
        instance, front = case(seed, kind)
        objective = OBJECTIVES[seed % 3]
        result = pe.solve(instance, solver, objective=objective, alpha=0.3, **options)
        assert result.status == ("optimal" if front else "infeasible")
        assert result.cost == result.cost_bound == optimum(instance, front, objective)

"""What every heuristic promises."""

from dataclasses import replace
from statistics import fmean

import naive
import pytest

import psplib_energy as pe
from psplib_energy.formats.instances.draft import Draft

HEURISTICS = [
    "memetic",
    "sampling",
    "fbi",
    "basic-ga",
    "ml-ga",
    "al-ga",
    "mix-ga",
    "tp-ga",
    "mm-hga",
    "aco",
]
(THIRTY,) = pe.generate(jobs=30, rs=0.2, rf=1)


@pytest.mark.parametrize("solver", HEURISTICS)
def test_odd_instances_get_feasible_schedules_within_the_budget(solver):
    solved = 0
    for seed in range(48):
        kind = ("general", "energy", "budget")[seed % 3]
        instance = naive.random_instance(
            seed,
            1 + seed % 9,
            kind=kind,
            resources=20 if seed % 7 == 0 else None,
            longest=40 if seed % 5 == 0 else 5,
        )
        budget = (1, 2, 7, 400)[seed % 4]
        objective = ("efficiency", "makespan", "weighted")[seed // 16]
        result = pe.solve(
            instance, solver, schedules=budget, objective=objective, seed=seed
        )
        solution = result.solution
        assert result.schedules <= budget
        assert solution or kind == "general", "an energy budget can always be kept"
        if solution:
            solved += 1
            assert naive.is_feasible(instance, solution.modes, solution.starts)
            assert result.trace[-1][2] == pytest.approx(result.value, abs=1e-6)
    assert solved >= 38


@pytest.mark.parametrize("solver", HEURISTICS)
def test_equal_seeds_give_equal_runs_and_the_budget_is_used(solver):
    first, again, other = (
        pe.solve(THIRTY, solver, schedules=700, seed=seed) for seed in (1, 1, 2)
    )
    assert first.solution == again.solution != other.solution
    assert 696 <= first.schedules == again.schedules <= 700


@pytest.mark.parametrize("solver", HEURISTICS)
def test_a_time_limit_alone_ends_the_run_with_its_best(solver):
    result = pe.solve(THIRTY, solver, time_limit=0.05)
    assert result.status == "feasible" and result.settings["schedules"] is None


def test_the_methods_rank_as_published_and_ours_comes_first():
    instances = pe.generate(jobs=30, rs=[0.2, 0.7], count=4)
    means = [
        fmean(r.efficiency for r in pe.solve(instances, name, schedules=3000))
        for name in ("sampling", "basic-ga", "tp-ga", "memetic")
    ]
    assert means == sorted(set(means))


@pytest.mark.parametrize("solver", ["memetic", "tp-ga"])
def test_none_found_is_not_proven_infeasible(solver):
    either = pe.Job((pe.Mode(1, (), (2, 0)), pe.Mode(1, (), (0, 2))), ())
    hidden = Draft([either] * 3, (), (3, 3)).complete("hidden")
    assert pe.solve(hidden, solver, schedules=50).status == "none found"
    assert pe.solve(hidden, "cp").status == "infeasible"
    plain = pe.solve(replace(THIRTY, limits=(THIRTY.e_min - 1,)), solver, schedules=50)
    assert plain.status == "infeasible" and "above its limit" in plain.message


def test_parameters_take_effect_and_are_checked():
    def solution(solver, **parameters):
        return pe.solve(THIRTY, solver, schedules=900, parameters=parameters).solution

    assert solution("tp-ga", switch=1) == solution("ml-ga")
    assert solution("tp-ga", rule="LFT", bias=2) != solution("tp-ga")
    with pytest.raises(pe.InputError, match="from 0 to 1"):
        solution("tp-ga", switch=2)
    with pytest.raises(pe.InputError, match="no parameter 'ants'"):
        solution("tp-ga", ants=5)

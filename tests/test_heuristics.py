"""What every heuristic promises, and what the papers fix."""

from dataclasses import replace
from statistics import fmean

import naive
import numpy as np
import pytest
from naive import SAMPLES

import psplib_energy as pe
from psplib_energy.formats.instances.draft import Draft
from psplib_energy.solvers.parts.reduction import reduce_modes
from psplib_energy.solvers.published import basic_ga
from psplib_energy.solvers.published.mnr import feasible_shares
from psplib_energy.solvers.published.redundancy import count_lists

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
        shape = {
            "kind": ("general", "energy", "budget")[seed % 3],
            "longest": 40 if seed % 5 == 0 else 5,
        }
        instance = naive.random_instance(
            seed, 1 + seed % 9, resources=20 if seed % 7 == 0 else None, **shape
        )
        budget, objective = (
            (1, 2, 7, 400)[seed % 4],
            ("efficiency", "makespan", "weighted")[seed // 16],
        )
        result = pe.solve(
            instance, solver, schedules=budget, objective=objective, seed=seed
        )
        assert result.schedules <= budget
        assert result.solution or shape["kind"] == "general", (
            "an energy budget can always be kept"
        )
        if result.solution:
            solved += 1
            assert naive.is_feasible(
                instance, result.solution.modes, result.solution.starts
            )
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


@pytest.mark.parametrize("kind", ["general", "energy", "budget"])
def test_memetic_finds_the_optimum_of_tiny_instances(kind):
    for seed in range(8):
        instance = naive.random_instance(seed, 4, kind=kind)
        front = naive.exhaustive_front(instance)
        assert pe.solve(instance, schedules=2000).cost == min(
            (makespan * energy for makespan, energy in front), default=None
        )


@pytest.mark.parametrize("solver", ["memetic", "tp-ga"])
def test_none_found_is_not_proven_infeasible(solver):
    either = pe.Job((pe.Mode(1, (), (2, 0)), pe.Mode(1, (), (0, 2))), ())
    hidden = Draft([either] * 3, (), (3, 3)).complete("hidden")
    assert pe.solve(hidden, solver, schedules=50).status == "none found"
    assert pe.solve(hidden, "cp").status == "infeasible"
    plain = pe.solve(replace(THIRTY, limits=(THIRTY.e_min - 1,)), solver, schedules=50)
    assert plain.status == "infeasible" and "above its limit" in plain.message


def test_parameters_take_effect_and_are_checked():
    usual = pe.solve(THIRTY, "tp-ga", schedules=900)
    assert (
        pe.solve(THIRTY, "tp-ga", schedules=900, parameters={"switch": 1}).solution
        == pe.solve(THIRTY, "ml-ga", schedules=900).solution
    )
    assert (
        pe.solve(
            THIRTY, "tp-ga", schedules=900, parameters={"rule": "LFT", "bias": 2}
        ).solution
        != usual.solution
    )
    for parameters, message in (
        ({"switch": 2}, "from 0 to 1"),
        ({"ants": 5}, "no parameter 'ants'"),
    ):
        with pytest.raises(pe.InputError, match=message):
            pe.solve(THIRTY, "tp-ga", parameters=parameters)


def test_expression_19_with_its_floor():
    assert [
        basic_ga.population_size(*case)
        for case in ((30, 1000), (120, 50000), (30, 100), (1200, 5000))
    ] == [
        90,
        110,
        10,
        10,
    ]


def test_each_instance_draws_its_own_random_modes_so_that_errors_average_out():
    def coin(duration):
        """Half of its eight mode assignments keep the limit."""
        jobs = [
            pe.Job((pe.Mode(duration, (), (use,)), pe.Mode(duration + 1, (), (0,))), ())
            for use in (1, 2, 2)
        ]
        return Draft(jobs, (), (2,)).complete("coin")

    shares = [feasible_shares(coin(duration))["random"] for duration in range(1, 101)]
    assert len(set(shares)) > 10 and fmean(shares) == pytest.approx(0.5, abs=0.01)
    assert feasible_shares(coin(1))["random"] == shares[0]


def test_a_child_is_redundant_by_its_schedule_not_by_its_mode_numbers_or_its_value():
    def details(modes, capacity):
        instance = Draft([pe.Job(modes, ())] * 8, (capacity,), (99,), 0).complete(
            "alike"
        )
        return pe.solve(instance, "al-ga", schedules=600).details

    mode = pe.Mode(2, (1,), (1,))
    # Side by side and with twin modes there is one schedule, so no two parents differ.
    assert details((mode, mode), 8) == {
        "offspring_of_different_parents": 0,
        "redundant_offspring": 0,
    }
    # In a row, every order is another schedule of the same value.
    in_a_row = details((mode,), 1)
    assert (
        0
        < in_a_row["redundant_offspring"]
        < in_a_row["offspring_of_different_parents"] / 2
    )


def test_reduction_drops_unexecutable_and_inefficient_modes_and_ignores_a_redundant_limit():
    modes = (
        pe.Mode(1, (9,), (1,)),
        pe.Mode(2, (2,), (5,)),
        pe.Mode(3, (2,), (1,)),
        pe.Mode(4, (1,), (5,)),
    )
    instance = Draft([pe.Job(modes, ())] * 2, (4,), (8,)).complete("x")
    assert reduce_modes(instance, False)[1] == [1, 2, 3]
    assert reduce_modes(replace(instance, limits=(10,)), False)[1] == [1, 3]


def test_the_exhaustive_count_of_lists():
    instance = pe.read(SAMPLES / "v1/set/tiny.mm")
    modes = naive.chosen(instance, (1, 2, 2, 2, 2, 1))
    orders = {
        tuple(naive.random_order(instance, naive.Random(seed))) for seed in range(200)
    }
    schedules = {
        tuple(naive.schedule(instance, list(order), modes)) for order in orders
    }
    distinct = np.prod([len(set(job.modes)) for job in instance.jobs])
    assert count_lists(instance) == (len(orders), len(schedules), 81, distinct)

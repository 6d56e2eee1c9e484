"""Every bound and every "optimal" against exhaustive search."""

from functools import cache

import naive
import pytest

import psplib_energy as pe
from psplib_energy.model import Objective
from psplib_energy.solvers.engine import Engine
from psplib_energy.solvers.exact import levels
from psplib_energy.solvers.exact.bounds import publish, relax
from psplib_energy.solvers.kernels.arrays import usable_modes
from psplib_energy.solvers.run import Run

KINDS = ["general", "energy", "budget"]
OBJECTIVES = ["efficiency", "makespan", "weighted"]


@cache
def case(seed, kind):
    instance = naive.random_instance(seed, 5, kind=kind)
    return instance, naive.exhaustive_front(instance)


def optimum(instance, front, objective):
    return min((Objective.of(instance, objective, 0.3).cost(*point) for point in front), default=None)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("solver", "options"),
    [("cp", {}), ("mip", {}), ("mip", {"parameters": {"tighten": "no"}}), ("exact", {"schedules": 1})],
)
def test_proofs_agree_with_exhaustive_search(solver, options, kind):
    for seed in range(4 if solver == "mip" else 15):
        (instance, front), objective = case(seed, kind), OBJECTIVES[seed % 3]
        result = pe.solve(instance, solver, objective=objective, alpha=0.3, **options)
        assert result.status == ("optimal" if front else "infeasible")
        assert result.cost == result.cost_bound == optimum(instance, front, objective)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_bound_cuts_off_an_optimum(objective, kind):
    gains = 0
    for seed in range(15):
        instance, front = case(seed, kind)
        if front:
            plain = pe.solve(instance, "bound", objective=objective, alpha=0.3, parameters={"tighten": "no"}).cost_bound
            tight = pe.bound(instance, objective=objective, alpha=0.3).cost
            assert plain <= tight <= optimum(instance, front, objective)
            gains += plain < tight
    assert gains


def test_the_root_bound_of_the_mip_is_a_bound():
    instance, front = case(2, "energy")
    result = pe.solve(instance, "mip", parameters={"root_only": "yes"})
    assert instance.lb0 * instance.e_min < result.cost_bound <= optimum(instance, front, "efficiency")


def search_alone(instance, objective, schedules):
    """The search over partial schedules from a poor start, with no help from CP-SAT."""
    run, choices = Run(instance, Objective.of(instance, objective, 0.3), 0, None, None, {}), usable_modes(instance)
    poor = pe.solve(instance, "sampling", schedules=schedules, objective=objective, alpha=0.3)
    run.offer(poor.solution.modes, poor.solution.starts)
    envelope, sets = relax(run, choices)
    if not run.solved:
        with Engine(run, choices) as engine:
            assert levels.applies(run, engine.project)
            levels.search(engine, envelope, sets, 200_000)
        publish(run, envelope)
    assert run.solved
    return run.cost, poor.cost


@pytest.mark.parametrize("kind", ["energy", "budget"])
@pytest.mark.parametrize("objective", ["efficiency", "weighted"])
def test_the_search_over_partial_schedules_alone(objective, kind, monkeypatch):
    improved = 0
    for seed in range(15):
        instance, front = case(seed, kind)
        assert search_alone(instance, objective, 1)[0] == optimum(instance, front, objective)
    monkeypatch.setattr(levels, "_TRIAL_ROWS", 5)  # so that either direction gets to finish
    for seed in range(16):
        instance = naive.random_instance(seed, 7, kind=kind, longest=9)
        found, start = search_alone(instance, objective, 1 + 50 * (seed % 2))
        assert found == pe.solve(instance, "cp", objective=objective, alpha=0.3).cost
        improved += found < start
    assert improved > 6


@pytest.mark.parametrize("kind", KINDS)
def test_the_front_is_the_exhaustive_one_and_proven(kind):
    for seed in range(5):
        instance, front = case(seed, kind)
        if front:
            points = pe.front(instance)
            assert [(point.makespan, point.energy) for point in points] == front
            assert all(point.proven and pe.score(instance, point.solution).valid for point in points)


def test_a_hard_instance_is_not_called_optimal_and_gives_its_best_at_the_limit():
    (instance,) = pe.generate(jobs=60, rs=0.2, rf=1)
    result = pe.solve(instance, "exact", time_limit=1.5)
    assert result.status == "feasible" and (result.bound is None or result.efficiency < result.bound <= 1)
    assert not pe.front(instance, time_limit=0.5)[0].proven

"""Every bound and every "optimal" against exhaustive search."""

import itertools
from fractions import Fraction
from functools import cache
from math import ceil
from random import Random

import naive
import pytest
from ortools.linear_solver import pywraplp

import psplib_energy as pe
from psplib_energy.model import Objective
from psplib_energy.solvers.exact import levels, portfolio
from psplib_energy.solvers.exact.bounds import publish, relax
from psplib_energy.solvers.exact.envelope import Envelope
from psplib_energy.solvers.kernels.arrays import usable_modes
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.published import mip

CASES = naive.SAMPLES / "cases"
KINDS = ["general", "energy", "budget"]
OBJECTIVES = ["efficiency", "makespan", "weighted"]


@cache
def case(seed, kind):
    instance = naive.random_instance(seed, 5, kind=kind)
    return instance, naive.exhaustive_front(instance)


def optimum(instance, front, objective):
    return min(
        (Objective.of(instance, objective, 0.3).cost(*point) for point in front),
        default=None,
    )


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
            plain = pe.solve(
                instance,
                "bound",
                objective=objective,
                alpha=0.3,
                parameters={"tighten": "no"},
            ).cost_bound
            tight = pe.bound(instance, objective=objective, alpha=0.3).cost
            assert plain <= tight <= optimum(instance, front, objective)
            gains += plain < tight
    assert gains


def test_the_root_bound_of_the_mip_is_a_bound():
    instance, front = case(2, "energy")
    result = pe.solve(instance, "mip", parameters={"root_only": "yes"})
    assert (
        instance.lb0 * instance.e_min
        < result.cost_bound
        <= optimum(instance, front, "efficiency")
    )


def search_alone(instance, objective, schedules):
    """The search over partial schedules from a poor start, with no help from CP-SAT."""
    run, choices = (
        Run(instance, Objective.of(instance, objective, 0.3), 0, None, None, {}),
        usable_modes(instance),
    )
    poor = pe.solve(
        instance, "sampling", schedules=schedules, objective=objective, alpha=0.3
    )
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
        assert search_alone(instance, objective, 1)[0] == optimum(
            instance, front, objective
        )
    monkeypatch.setattr(
        levels, "_TRIAL_ROWS", 5
    )  # so that either direction gets to finish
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
            assert all(
                point.proven and pe.score(instance, point.solution).valid
                for point in points
            )


def test_a_hard_instance_is_not_called_optimal_and_gives_its_best_and_its_bound_at_the_limit(
    monkeypatch,
):
    (instance,) = pe.generate(jobs=60, rs=0.2, rf=1)
    monkeypatch.setattr(portfolio, "_FIRST_TRY", 0)
    monkeypatch.setattr(
        levels, "search", lambda engine, *_: engine.run.stop.request()
    )  # time is up here
    result = pe.solve(instance, "exact", schedules=500)
    assert result.status == "feasible"
    assert result.cost == pe.solve(instance, "memetic", schedules=500).cost
    assert (
        instance.lb0 * instance.e_min
        < result.cost_bound
        == pe.bound(instance).cost
        < result.cost
    )
    assert not pe.front(instance, time_limit=0.5)[0].proven


def test_the_search_heeds_a_second_limit_on_the_energy(monkeypatch):
    monkeypatch.setattr(portfolio, "_FIRST_TRY", 0)  # or CP-SAT would settle it first
    result = pe.solve(pe.read(CASES / "twin.json"), "exact", schedules=1)
    assert (result.status, result.solution.makespan, result.solution.energy) == (
        "optimal",
        57,
        76,
    )
    assert result.details["partial_schedules"]


def test_a_line_is_exact_whatever_its_size():
    instance, random = naive.extreme_instance(1, 10**9, 50), Random(0)
    for scale in [1, 1024, 2**80] * 100:
        envelope = Envelope(instance, Objective.of(instance))
        slope = random.randrange(scale * 10 ** random.randrange(25))
        intercept = scale * random.randint(0, envelope.budget) + slope * random.randint(
            0, instance.horizon
        )
        least = {
            makespan: max(
                instance.e_min, ceil(Fraction(intercept - slope * makespan, scale))
            )
            for makespan in envelope.makespans.tolist()
        }
        envelope.add_line(intercept, slope, scale)
        found = dict(
            zip(envelope.makespans.tolist(), envelope.energies.tolist(), strict=True)
        )
        assert found == {
            makespan: energy
            for makespan, energy in least.items()
            if energy <= envelope.budget
        }


@pytest.mark.parametrize("lie", ["status", "values"])
def test_an_lp_solver_that_errs_proves_nothing_false(lie, monkeypatch):
    random, solve = Random(0), pywraplp.Solver.Solve

    def now_and_then_infeasible(solver):
        return pywraplp.Solver.INFEASIBLE if random.random() < 0.4 else solve(solver)

    def noise(_):
        return random.choice([0, 0, 0, 1, -1]) * 10 ** random.uniform(-2, 2)

    if lie == "status":
        monkeypatch.setattr(pywraplp.Solver, "Solve", now_and_then_infeasible)
    else:
        monkeypatch.setattr(pywraplp.Constraint, "dual_value", noise)
        monkeypatch.setattr(pywraplp.Variable, "solution_value", noise)
    for seed, kind in itertools.product(range(15), KINDS):
        instance, front = case(seed, kind)
        result = pe.solve(instance, "exact", schedules=1)
        assert (
            result.cost == result.cost_bound == optimum(instance, front, "efficiency")
        )


def test_the_lp_proves_that_no_mixture_of_modes_keeps_two_limits():
    idle, either = (
        (pe.Mode(0, (), (0, 0)),),
        (pe.Mode(1, (), (2, 0)), pe.Mode(1, (), (0, 2))),
    )
    jobs = [pe.Job(idle, (1, 2, 3)), *[pe.Job(either, (4,))] * 3, pe.Job(idle, ())]
    assert (
        pe.solve(pe.Instance("tight", jobs, (), (2, 3)), "bound").status == "infeasible"
    )


@pytest.mark.parametrize("name", ["large-numbers.json", "large-numbers-slow.json"])
def test_past_its_safe_range_the_mip_finds_a_schedule_and_claims_nothing(name, caplog):
    instance = pe.read(CASES / name)
    result = pe.solve(instance, "mip", time_limit=20)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.cost == optimum(
        instance, naive.exhaustive_front(instance), "efficiency"
    )
    assert "proves nothing" in caplog.text


def test_the_mip_proves_large_numbers_that_share_a_divisor():
    instance, front = case(2, "general")
    jobs = [
        job._replace(
            modes=tuple(
                m._replace(consumption=tuple(10**8 * c for c in m.consumption))
                for m in job.modes
            )
        )
        for job in instance.jobs
    ]
    large = pe.Instance(
        "large",
        jobs,
        instance.capacities,
        [10**8 * limit + 1 for limit in instance.limits],
        0,
    )
    result = pe.solve(large, "mip")
    assert (result.status, result.cost) == (
        "optimal",
        10**8 * optimum(instance, front, "efficiency"),
    )


def test_a_stopped_mip_gives_up_building_its_model(monkeypatch):
    def stop_on_the_way(sampled):
        run.stop.request()
        return sampled.instance.horizon

    instance, _ = case(2, "energy")
    run = Run(
        instance,
        Objective.of(instance),
        0,
        None,
        None,
        {"tighten": "yes", "root_only": "no"},
    )
    monkeypatch.setattr(mip, "planning_horizon", stop_on_the_way)
    monkeypatch.setattr(
        pywraplp.Solver, "Add", lambda *_: pytest.fail("the model was built")
    )
    mip.solve(run)
    assert not run.has_proof


def test_cp_sat_proves_a_cost_that_no_float_holds():
    idle, long = (pe.Mode(0, (), (0,)),), (pe.Mode(10**6 - 1, (), (10**9 - 1,)),)
    chain = [
        pe.Job(idle, (1,)),
        *(pe.Job(long, (job + 1,)) for job in range(1, 6)),
        pe.Job(idle, ()),
    ]
    chain[1] = pe.Job((*long, pe.Mode(10**6, (), (10**9 - 1001,))), (2,))
    instance = pe.Instance("chain", chain, (), (10**10,), 0)
    best = optimum(instance, naive.exhaustive_front(instance), "efficiency")
    assert best != int(float(best))
    result = pe.solve(instance, "cp")
    assert result.cost == result.cost_bound == best

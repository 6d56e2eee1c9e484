"""No method claims more than is true under a deadline, quotas or a tariff.

Every claim is held against a search of all modes and all start times.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from random import Random

import naive_over_time
import pytest

import psplib_energy as pe
from psplib_energy.model import Objective, Quota, Tariff, limits
from psplib_energy.model.constraints import constraints_of
from psplib_energy.solvers.running.catalogue import METHODS

PARTS = {
    "none": {},
    "deadline": {"deadline": True},
    "quota": {"quota": True},
    "both": {"deadline": True, "quota": True},
    "tariff": {"tariff": True},
    "all": {"quota": True, "tariff": True},
}
# Factors on the energies and on the prices. The last passes 64 bits.
SIZES = {
    "small": (1, 1),
    "large": (limits.DEMAND // 7, 10**4),
    "huge": (limits.DEMAND // 7, limits.PRICE // 10),
}


def enlarged(instance, energy_factor, price_factor, random):
    """Amounts that were equal now differ by a few units in a billion, or stay equal."""

    def energy(amount):
        return amount and amount * energy_factor + random.randint(-1, 1)

    def job(own):
        modes = [
            mode._replace(consumption=(energy(mode.consumption[0]),))
            for mode in own.modes
        ]
        return own._replace(modes=tuple(modes))

    quotas = [
        Quota(quota.length, [limit and limit * energy_factor for limit in quota.limits])
        for quota in instance.quotas
    ]
    tariff = instance.tariff
    if tariff:
        prices = [own * price_factor + random.randint(-1, 1) for own in tariff.prices]
        tariff = Tariff(tuple(prices), tariff.scale * 2, tariff.repeats)
    return replace(
        instance,
        jobs=tuple(map(job, instance.jobs)),
        limits=(instance.limits[0] * energy_factor,),
        quotas=quotas,
        tariff=tariff,
    )


@cache
def case(seed, parts, size):
    instance = naive_over_time.random_instance(seed, **PARTS[parts])
    if size == "small":
        return instance
    return enlarged(instance, *SIZES[size], Random(seed))


def objective_of(instance, seed):
    names = ["energy", "efficiency", "makespan", "weighted"]
    if instance.tariff:
        names += ["energy-cost"] * 5
    elif not instance.over_time:
        names = ["energy"]
    return Objective.of(instance, names[seed % len(names)], 0.3)


def checked_statuses(solver, size, seeds, **options):
    """The status of each run, once its claims are held against the true optimum."""
    for parts in PARTS:
        for seed in seeds:
            instance = case(seed, parts, size)
            objective = objective_of(instance, seed)
            if METHODS[solver].supports.lacks(constraints_of(instance), objective.name):
                continue
            result = pe.solve(
                instance, solver, objective=objective.name, alpha=0.3, **options
            )
            check_claims(result, instance, objective, (parts, seed))
            yield result.status


def check_claims(result, instance, objective, label):
    optimum = naive_over_time.exhaustive_optimum(instance, objective)
    if optimum is None:
        assert result.solution is None, label
        return
    assert result.status != "infeasible", label
    assert result.cost_bound is None or result.cost_bound <= optimum, label
    assert result.cost is None or result.cost >= optimum, label
    assert result.status != "optimal" or result.cost == optimum, label


@pytest.mark.parametrize("size", ["small", "large"])
@pytest.mark.parametrize("solver", ["cp", "exact"])
def test_the_integer_methods_settle_every_case(solver, size):
    # A single schedule leaves the work to the complete searches.
    options = {"parameters": {"work": 2000}} if solver == "exact" else {}
    statuses = checked_statuses(solver, size, range(18), schedules=1, **options)
    assert set(statuses) == {"optimal", "infeasible"}


@pytest.mark.parametrize("size", SIZES)
def test_exact_claims_only_what_is_true_with_little_work(size):
    options = {"schedules": 1, "parameters": {"work": 1}}
    assert "optimal" in set(checked_statuses("exact", size, range(27, 36), **options))


def test_cp_refuses_a_cost_past_64_bits():
    with pytest.raises(pe.InputError, match="too large for CP-SAT's 64 bits"):
        pe.solve(case(4, "tariff", "huge"), "cp")


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(
    "solver",
    [
        name
        for name, method in METHODS.items()
        if "energy" in method.supports.objectives and not method.needs_ortools
    ],
)
def test_the_other_methods_claim_only_what_is_true(solver, size):
    options = {"schedules": 30}
    if solver == "certificate":
        options = {"parameters": {"work": 1}}
    assert list(checked_statuses(solver, size, range(9), **options))


def exhaustive_front(instance):
    pairs = sorted(
        (makespan, energy if cost is None else cost)
        for makespan, energy, cost in naive_over_time.exhaustive_outcomes(instance)
    )
    front = []
    for makespan, expense in pairs:
        if not front or expense < front[-1][1]:
            front.append((makespan, expense))
    return front


def exact_expense(instance, point):
    if instance.tariff is None:
        assert point.energy_cost is None
        return point.energy
    solution = point.solution
    cost = naive_over_time.energy_cost(instance, solution.modes, solution.starts)
    assert point.energy_cost == float(Fraction(cost))
    return cost


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("parts", list(PARTS)[1:])
def test_the_front_is_true_and_within_64_bits_proven(parts, size):
    fronts = 0
    for seed in range(8):
        instance = case(seed, parts, size)
        if front := exhaustive_front(instance):
            proven = [
                (point.makespan, exact_expense(instance, point))
                for point in pe.front(instance, time_limit=60)
                if point.proven
            ]
            if size == "huge" and instance.tariff:
                assert set(proven) <= set(front), seed
            else:
                assert proven == front, seed
            fronts += 1
    assert fronts

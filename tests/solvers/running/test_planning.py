"""The planner refuses what a method does not declare, and names one that can."""

from dataclasses import replace

import pytest
from naive import chain, random_instance

import psplib_energy as pe
from psplib_energy.model.constraints import RENEWABLES
from psplib_energy.solvers.running.catalogue import METHODS
from psplib_energy.solvers.running.method import Support
from psplib_energy.solvers.running.planning import plan

PLAIN_RCPSP = Support(constraints=(RENEWABLES,), objectives=("makespan",))


@pytest.fixture
def narrow(monkeypatch):
    """Makes the named methods support plain RCPSP only."""

    def apply(*names):
        for name in names:
            method = replace(METHODS[name], supports=PLAIN_RCPSP)
            monkeypatch.setitem(METHODS, name, method)

    return apply


@pytest.mark.parametrize("solver", [*METHODS, lambda search: None])
def test_every_method_takes_budgets_under_the_three_objectives(solver):
    instance = random_instance(0, kind="budget")
    for objective in ("efficiency", "makespan", "weighted"):
        assert plan(instance, solver, objective=objective).objective.name == objective


def test_a_refusal_names_what_is_lacking_and_the_methods_that_can(narrow):
    narrow(*METHODS.keys() - {"memetic", "cp", "bound"})
    with pytest.raises(pe.InputError) as refusal:
        plan(pe.convert(chain(3)), "aco")
    assert str(refusal.value) == (
        "chain: aco does not support non-renewable resources "
        "or the objective 'efficiency'. Choose from memetic, cp."
    )
    assert plan(chain(3), "aco").solver == "aco"


def test_no_solver_is_suggested_in_place_of_a_bound(narrow):
    narrow("bound", "certificate")
    with pytest.raises(pe.InputError, match="No other method"):
        plan(pe.convert(chain(3)), "bound")


def test_a_constraint_that_nobody_declares_is_refused(monkeypatch, cli, small_set):
    target = "psplib_energy.solvers.running.planning.constraints_of"
    monkeypatch.setattr(target, lambda instance: ["a curfew"])
    assert "memetic does not support a curfew" in cli("solve", "set", status=2).stderr

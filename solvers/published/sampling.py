"""Regret-based biased random sampling, with or without forward-backward improvement."""

from psplib_energy.solvers.kernels.accounting import affords_schedule
from psplib_energy.solvers.kernels.arrays import FORWARD, Project, Workspace
from psplib_energy.solvers.kernels.compiler import entry
from psplib_energy.solvers.kernels.population import Population, empty_population
from psplib_energy.solvers.kernels.schemes import SERIAL, justify
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.published.final_pass import final_energy_pass
from psplib_energy.solvers.published.individuals import (
    SamplingRule,
    evaluate,
    sample,
    sampling_rule,
)


@entry
def _search(
    project: Project,
    space: Workspace,
    population: Population,
    rule: SamplingRule,
    improve: bool,
) -> None:
    """Sample and decode in the population's only row until the budget is used."""
    row = len(population.order) - 1
    order = population.order[row]
    modes = population.modes[row]
    traits = population.traits[row]
    while affords_schedule(project, space):
        sample(project, space, population, row, rule)
        traits.scheme = SERIAL
        traits.direction = FORWARD
        evaluate(project, space, population, row)
        if improve:
            justify(project, space, order, modes, traits.direction, traits.cost)


def _solve(run: Run, improve: bool) -> None:
    with Engine(run) as engine, final_energy_pass(engine):
        population = empty_population(engine.project, 1)
        rule = sampling_rule(engine)
        _search(engine.project, engine.space, population, rule, improve)


def sampling(run: Run) -> None:
    """The method ``sampling``."""
    _solve(run, improve=False)


def fbi(run: Run) -> None:
    """The method ``fbi``."""
    _solve(run, improve=True)

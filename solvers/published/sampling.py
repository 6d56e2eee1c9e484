"""Regret-based biased random sampling, with or without forward-backward improvement."""

from psplib_energy.solvers.kernels.accounting import affords
from psplib_energy.solvers.kernels.arrays import FORWARD, Project, Workspace
from psplib_energy.solvers.kernels.compiler import entry
from psplib_energy.solvers.kernels.operators import (
    COST,
    DIRECTION,
    SCHEME,
    Population,
    population,
)
from psplib_energy.solvers.kernels.schemes import justify
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.published.common import (
    Sampler,
    evaluate,
    final_energy_pass,
    sample,
    sampler,
)


@entry
def _search(
    project: Project,
    space: Workspace,
    people: Population,
    row: int,
    rule: Sampler,
    improve: bool,
) -> None:
    traits = people.traits[row]
    while affords(space, project.unit):
        sample(project, space, people, row, rule)
        traits[SCHEME], traits[DIRECTION] = 0, FORWARD
        evaluate(project, space, people, row)
        if improve:
            justify(
                project,
                space,
                people.order[row],
                people.modes[row],
                traits[DIRECTION],
                traits[COST],
            )


def _solve(run: Run, improve: bool) -> None:
    with Engine(run) as engine, final_energy_pass(engine):
        _search(
            engine.project,
            engine.space,
            population(engine.project, 1),
            0,
            sampler(engine),
            improve,
        )


def sampling(run: Run) -> None:
    _solve(run, improve=False)


def fbi(run: Run) -> None:
    _solve(run, improve=True)

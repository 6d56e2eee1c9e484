"""Basic-GA (Morillo-Torres, Barber and Salido 2017, Algorithm 1)."""

import math

from psplib_energy.solvers.kernels.accounting import affords
from psplib_energy.solvers.kernels.arrays import BEST, Project, Workspace
from psplib_energy.solvers.kernels.compiler import entry, inline, signed
from psplib_energy.solvers.kernels.modes import other_mode
from psplib_energy.solvers.kernels.operators import (
    COST,
    DIRECTION,
    Population,
    clone,
    cross_lists,
    inherit_genes,
    locate_jobs,
    population,
    reinsert,
)
from psplib_energy.solvers.kernels.randomness import below, uniform
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.published.common import (
    FinalPass,
    Sampler,
    evaluate,
    final_energy_pass,
    roulette,
    sample,
    sampler,
    weigh,
    wheel,
)

_SMALLEST_POPULATION = 10


def population_size(jobs: int, schedules: int) -> int:
    """Expression 19, with a floor where it would be tiny or negative."""
    return max(
        _SMALLEST_POPULATION, int(2700 / jobs * math.log(math.e * schedules / 1000))
    )


@inline
def _mutate(
    project: Project, space: Workspace, people: Population, child: int, chance: float
) -> None:
    order, modes, position = people.order[child], people.modes[child], space.scratch[0]
    locate_jobs(order, position)
    for job in range(1, project.jobs - 1):
        if uniform(space.random) < chance:
            reinsert(project, order, position, job, space.random)
            modes[job] = other_mode(project, space.random, job, modes[job])


@inline
def _evaluate(
    project: Project, space: Workspace, people: Population, row: int, direction: int
) -> int:
    """Decode an individual. Returns the direction of the best schedule, which so far is ``direction``."""
    best = space.counters[BEST]
    evaluate(project, space, people, row)
    return (
        signed(people.traits[row, DIRECTION])
        if space.counters[BEST] < best
        else direction
    )


@entry
def _evolve(
    project: Project,
    space: Workspace,
    people: Population,
    rule: Sampler,
    mutation: float,
    direction: int,
    ideal: int,
    scale: int,
) -> int:
    """Returns the direction in which the best schedule was decoded; ``direction`` is that of an earlier round's."""
    size = len(people.ranking) // 2
    parents, children = people.ranking[:size], people.ranking[size:]
    for row in parents:
        if not affords(space, project.unit):
            return direction
        sample(project, space, people, signed(row), rule)
        direction = _evaluate(project, space, people, signed(row), direction)
    first = second = cut = 0
    while True:
        weigh(people, parents, ideal, scale)
        elite = signed(parents[0])
        for row in parents:
            if people.traits[row, COST] < people.traits[elite, COST]:
                elite = signed(row)
        clone(people, signed(children[0]), elite)
        for index in range(1, size):
            if not affords(space, project.unit):
                return direction
            if index % 2:
                first = roulette(people.fitness, parents, space.random)
                second = roulette(people.fitness, parents, space.random)
                cut = 2 + below(space.random, project.jobs - 3)
            else:
                first, second = second, first
            child = signed(children[index])
            cross_lists(
                people, child, first, second, cut, project.jobs, space.scratch[0]
            )
            inherit_genes(people.traits, child, first, second, space.random)
            _mutate(project, space, people, child, mutation)
            direction = _evaluate(project, space, people, child, direction)
        parents, children = children, parents


def solve(run: Run) -> None:
    with Engine(run) as engine:
        project, mutation = engine.project, run.parameters["mutation"]
        final = FinalPass(may_move=False)
        for schedules in engine.rounds():
            size = max(
                2,
                run.parameters["population"]
                or population_size(project.unit, schedules),
            )
            with final_energy_pass(engine, final):
                people = population(project, 2 * size)
                final.direction = _evolve(
                    project,
                    engine.space,
                    people,
                    sampler(engine),
                    mutation,
                    final.direction,
                    *wheel(engine),
                )

"""ML-GA, AL-GA, MIX-GA and TP-GA (Morillo, Barber and Salido 2017, section 5): one loop, two sets of operators."""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.kernels.accounting import affords
from psplib_energy.solvers.kernels.arrays import USED, Array, Project, Workspace
from psplib_energy.solvers.kernels.compiler import entry, inline, signed
from psplib_energy.solvers.kernels.modes import other_mode
from psplib_energy.solvers.kernels.operators import (
    COST,
    DIRECTION,
    SIGNATURE,
    Population,
    copy,
    cross_lists,
    inherit_genes,
    locate_jobs,
    population,
    rank_by_cost,
    real_job,
    reinsert,
    two_points,
)
from psplib_energy.solvers.kernels.randomness import below, uniform
from psplib_energy.solvers.kernels.schemes import justify
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.published.common import (
    Sampler,
    evaluate,
    final_energy_pass,
    roulette,
    sample,
    sampler,
    signature,
    weigh,
    wheel,
)


class _Settings(NamedTuple):
    modes_until: int  # budget units
    lists_from: int
    mode_mutation: float
    list_mutation: float
    insertions: int
    ideal: int
    scale: int


@inline
def _vary_lists(
    project: Project,
    space: Workspace,
    people: Population,
    family: tuple[int, int, int],
    settings: _Settings,
) -> None:
    child, first, second = family
    low, high = two_points(space.random, project.jobs)
    cross_lists(people, child, first, second, low, high, space.scratch[0])
    if uniform(space.random) < settings.list_mutation:
        locate_jobs(people.order[child], space.scratch[0])
        for _ in range(settings.insertions):
            reinsert(
                project,
                people.order[child],
                space.scratch[0],
                real_job(project, space.random),
                space.random,
            )


@inline
def _vary_modes(
    project: Project,
    space: Workspace,
    people: Population,
    family: tuple[int, int, int],
    settings: _Settings,
) -> None:
    child, first, second = family
    low, high = two_points(space.random, project.jobs)
    copy(people.modes[child], people.modes[first])
    copy(people.modes[child, low:high], people.modes[second, low:high])
    if uniform(space.random) < settings.mode_mutation:
        job = real_job(project, space.random)
        people.modes[child, job] = other_mode(
            project, space.random, job, people.modes[child, job]
        )


@inline
def _sign(project: Project, space: Workspace, people: Population, row: int) -> int:
    """Note the latest schedule as that of ``row``, to tell whether a child merely repeats a parent."""
    traits = people.traits[row]
    traits[SIGNATURE] = signature(project, space, people.modes[row], traits[DIRECTION])
    return signed(traits[SIGNATURE])


@entry
def _evolve(
    project: Project,
    space: Workspace,
    people: Population,
    rule: Sampler,
    settings: _Settings,
    tally: Array,
) -> None:
    size, traits = len(people.ranking) // 2, people.traits
    parents, children = people.ranking[:size], people.ranking[size:]
    for row in range(size):
        if not affords(space, project.unit):
            return
        sample(project, space, people, row, rule)
        evaluate(project, space, people, row)
        order, modes = people.order[row], people.modes[row]
        traits[row, COST] = justify(
            project, space, order, modes, traits[row, DIRECTION], traits[row, COST]
        )
        _sign(project, space, people, row)
    first = second = 0
    while True:
        weigh(people, parents, settings.ideal, settings.scale)
        for index in range(size):
            if not affords(space, project.unit):
                return
            if index % 2:
                first, second = second, first
            else:
                first = roulette(people.fitness, parents, space.random)
                second = roulette(people.fitness, parents, space.random)
            child = signed(children[index])
            on_lists = space.counters[USED] >= settings.lists_from
            if on_lists:
                _vary_lists(project, space, people, (child, first, second), settings)
            else:
                copy(
                    people.order[child],
                    people.order[first if below(space.random, 2) else second],
                )
            if space.counters[USED] < settings.modes_until:
                _vary_modes(project, space, people, (child, first, second), settings)
            inherit_genes(traits, child, first, second, space.random)
            evaluate(project, space, people, child)
            schedule = _sign(project, space, people, child)
            if on_lists and traits[first, SIGNATURE] != traits[second, SIGNATURE]:
                tally[0] += 1
                tally[1] += (
                    schedule == traits[first, SIGNATURE]
                    or schedule == traits[second, SIGNATURE]
                )
        rank_by_cost(traits, parents)
        rank_by_cost(traits, children)
        for index in range(
            size // 2
        ):  # the better half of each makes the next generation
            parents[size - 1 - index], children[index] = (
                children[index],
                parents[size - 1 - index],
            )


def _solve(run: Run, modes_until: float, lists_from: float) -> None:
    """The two arguments are shares of the budget."""
    parameters = run.parameters
    tally = np.zeros(2, np.int64)
    with Engine(run) as engine:
        project = engine.project
        for schedules in engine.rounds():
            size = max(
                2, parameters["population"] or schedules // project.unit + 15
            )  # expression 11
            used, units = int(engine.space.counters[USED]), schedules * project.unit
            settings = _Settings(
                used + int(modes_until * units),
                used + int(lists_from * units),
                parameters.get("mode_mutation", 0.0),
                parameters.get("list_mutation", 0.0),
                parameters.get("insertions", 0),
                *wheel(engine),
            )
            with final_energy_pass(engine):
                _evolve(
                    project,
                    engine.space,
                    population(project, 2 * size),
                    sampler(engine),
                    settings,
                    tally,
                )
    if lists_from < 1:
        run.details = {
            "offspring_of_different_parents": int(tally[0]),
            "redundant_offspring": int(tally[1]),
        }


def ml_ga(run: Run) -> None:
    _solve(run, modes_until=1, lists_from=1)


def al_ga(run: Run) -> None:
    _solve(run, modes_until=0, lists_from=0)


def mix_ga(run: Run) -> None:
    _solve(run, modes_until=1, lists_from=0)


def tp_ga(run: Run) -> None:
    _solve(
        run, modes_until=run.parameters["switch"], lists_from=run.parameters["switch"]
    )

"""MM-HGA (Lova, Tormos, Cervantes and Barber 2009, Figure 1)."""

from typing import NamedTuple

from psplib_energy.solvers.kernels import arrays
from psplib_energy.solvers.kernels.accounting import affords, excess
from psplib_energy.solvers.kernels.arrays import (
    BACKWARD,
    NO_COST,
    Array,
    Project,
    Workspace,
)
from psplib_energy.solvers.kernels.compiler import entry, inline, kernel, signed
from psplib_energy.solvers.kernels.critical_path import longest_paths
from psplib_energy.solvers.kernels.in_place import multi_mode_pass
from psplib_energy.solvers.kernels.modes import other_mode
from psplib_energy.solvers.kernels.operators import (
    COST,
    DIRECTION,
    MAKESPAN,
    SCHEME,
    Population,
    clone,
    copy,
    cross_middle,
    locate_jobs,
    population,
    reinsert,
    two_points,
)
from psplib_energy.solvers.kernels.randomness import below, uniform
from psplib_energy.solvers.kernels.schemes import decode, sort_by_key, sort_by_start
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.reduction import reduce_modes
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.published.mnr import (
    massive_mutation,
    mnr_modes,
    randomised_mnr,
)

_LOVA, _ALCARAZ, _HARTMANN = range(3)


class _Settings(NamedTuple):
    mnr: Array
    topological: Array
    critical_path: int
    worst_cost: int
    fitness: int
    crossover: float
    mutation: float
    replacement: float
    exchange: float
    attempts: int
    massive_mutation: bool
    improve: bool


def population_size(jobs: int, schedules: int) -> int:
    """The paper gives no size. This is ours: about as many individuals as generations, fewer for large projects."""
    return 2 * max(5, round(1.6 * (schedules / max(jobs, 10)) ** 0.5))


@kernel
def _create(
    project: Project,
    space: Workspace,
    people: Population,
    row: int,
    settings: _Settings,
    attempts: int,
) -> None:
    """Modes by MNR (randomised unless ``attempts`` is 0), the list by latest finish time, random genes."""
    order, modes, keys = people.order[row], people.modes[row], space.scratch[0]
    copy(modes, settings.mnr)
    randomised_mnr(project, space, modes, settings.mnr, attempts)
    copy(order, settings.topological)
    length = longest_paths(project, order, modes, BACKWARD, space.finish)
    for job in range(project.jobs):
        keys[job] = length - space.finish[job] + project.duration[modes[job]]
    sort_by_key(order, keys, length, space.bucket, space.scratch[1])
    people.traits[row, SCHEME] = below(space.random, 2)
    people.traits[row, DIRECTION] = below(space.random, 2)


@kernel
def _evaluate(
    project: Project, space: Workspace, people: Population, row: int, improve: bool
) -> None:
    order, modes, traits = people.order[row], people.modes[row], people.traits[row]
    direction = traits[DIRECTION]
    cost = decode(project, space, order, modes, traits[SCHEME], direction)
    # The second pass must stay affordable whatever modes the first one tries.
    while (
        improve
        and cost < NO_COST
        and affords(space, 2 * project.unit + len(project.duration) - project.jobs)
    ):
        before = space.counters[arrays.MAKESPAN]
        for turn in range(2):
            cost = multi_mode_pass(project, space, order, modes, direction ^ turn)
        sort_by_start(project, space, order, modes, direction, direction)
        if space.counters[arrays.MAKESPAN] == before:
            break
    traits[COST], traits[MAKESPAN] = cost, space.counters[arrays.MAKESPAN]


@inline
def _assign_fitness(
    project: Project,
    space: Workspace,
    people: Population,
    rows: Array,
    settings: _Settings,
) -> None:
    """Expressions 7, 9 and 10; less is better. Under another objective its cost stands in for a feasible makespan."""
    worst = 1
    for row in rows:
        if people.traits[row, COST] < NO_COST:
            worst = max(worst, people.traits[row, COST])
    for row in rows:
        cost, makespan = people.traits[row, COST], people.traits[row, MAKESPAN]
        over, delay = cost - NO_COST, makespan - settings.critical_path
        if cost < NO_COST:
            fitness = cost / worst if settings.fitness == _LOVA else float(cost)
        elif settings.fitness == _HARTMANN:
            fitness = float(settings.worst_cost + over)
        elif settings.fitness == _ALCARAZ:
            fitness = float(worst + delay + over)
        else:
            fitness = 1 + delay / max(makespan, 1)
            excess(project, space.spare, people.modes[row])
            for resource in range(len(project.limit)):
                fitness += max(0, -space.spare[resource]) / max(
                    project.limit[resource], 1
                )
        people.fitness[row] = fitness


@inline
def _mutate(
    project: Project,
    space: Workspace,
    people: Population,
    row: int,
    settings: _Settings,
) -> None:
    order, modes, random = people.order[row], people.modes[row], space.random
    locate_jobs(order, space.scratch[0])
    for job in range(1, project.jobs - 1):
        if uniform(random) < settings.mutation:
            reinsert(project, order, space.scratch[0], job, random)
    if settings.massive_mutation and excess(project, space.spare, modes):
        massive_mutation(project, space, modes)
    else:
        for job in range(1, project.jobs - 1):
            if uniform(random) < settings.mutation:
                modes[job] = other_mode(project, random, job, modes[job])
    for gene in range(2):
        people.traits[row, gene] ^= uniform(random) < settings.mutation


@inline
def _fittest(fitness: Array, rows: Array, sign: int) -> int:
    """The best row (``sign`` 1) or the worst (−1)."""
    found = signed(rows[0])
    for row in rows:
        if sign * fitness[row] < sign * fitness[found]:
            found = signed(row)
    return found


@inline
def _tournament(fitness: Array, rows: Array, random: Array) -> int:
    first, second = (
        signed(rows[below(random, len(rows))]),
        signed(rows[below(random, len(rows))]),
    )
    return first if fitness[first] <= fitness[second] else second


@inline
def _cuts(project: Project, random: Array) -> tuple[int, int]:
    """The positions after k1 < k2 real jobs. Section 3.4 allows a cut before the first and after the last."""
    low, high = two_points(random, project.jobs + 2)
    return low - 1, high - 1


@entry
def _evolve(
    project: Project, space: Workspace, people: Population, settings: _Settings
) -> None:
    size, random = len(people.ranking) // 2, space.random
    parents, children = people.ranking[:size], people.ranking[size:]
    for row in range(size):
        if not affords(space, project.unit):
            return
        _create(project, space, people, row, settings, settings.attempts if row else 0)
        _evaluate(project, space, people, row, row < 0)
    _assign_fitness(project, space, people, parents, settings)
    first = second = low = high = 0
    while True:
        replacing = uniform(random) < settings.replacement
        for index in range(size):
            if not affords(space, project.unit):
                return
            if index % 2:
                first, second = second, first
            else:
                first, second = (
                    _tournament(people.fitness, parents, random),
                    _tournament(people.fitness, parents, random),
                )
                low, high = (
                    _cuts(project, random)
                    if uniform(random) < settings.crossover
                    else (0, 0)
                )
            child = signed(children[index])
            cross_middle(people, child, first, second, low, high, space.scratch[0])
            copy(people.traits[child], people.traits[first])
            _mutate(project, space, people, child, settings)
            if replacing and uniform(random) < settings.exchange:
                _create(
                    project, space, people, child, settings, min(1, settings.attempts)
                )
            _evaluate(project, space, people, child, settings.improve)
        elite = _fittest(people.fitness, parents, 1)
        _assign_fitness(project, space, people, children, settings)
        clone(people, _fittest(people.fitness, children, -1), elite)
        _assign_fitness(project, space, people, children, settings)
        parents, children = children, parents


def solve(run: Run) -> None:
    instance, parameters = run.instance, run.parameters
    choices = reduce_modes(instance, run.objective.name != "makespan")
    if choices is None:
        run.infeasible = True
        return
    with Engine(run, choices) as engine:
        project = engine.project
        settings = _Settings(
            mnr_modes(project),
            engine.order,
            instance.lb0,
            run.objective.cost(instance.horizon, instance.e_max),
            ("lova", "alcaraz", "hartmann").index(parameters["fitness"]),
            *(
                parameters[name]
                for name in (
                    "crossover",
                    "mutation",
                    "replacement",
                    "exchange",
                    "attempts",
                )
            ),
            *(parameters[name] == "yes" for name in ("massive_mutation", "improve")),
        )
        for schedules in engine.rounds():
            size = max(
                2, parameters["population"] or population_size(project.unit, schedules)
            )
            _evolve(project, engine.space, population(project, 2 * size), settings)

"""Da Silva's ant colony (Algorithm 1), with one pheromone level per job and mode."""

import numpy as np

from psplib_energy.solvers.kernels.accounting import affords
from psplib_energy.solvers.kernels.arrays import (
    FORWARD,
    NO_COST,
    Array,
    Project,
    Workspace,
)
from psplib_energy.solvers.kernels.compiler import entry, inline, signed
from psplib_energy.solvers.kernels.critical_path import begin_list, release_successors
from psplib_energy.solvers.kernels.operators import (
    COST,
    DIRECTION,
    SCHEME,
    Population,
    population,
)
from psplib_energy.solvers.kernels.randomness import uniform
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.published.common import evaluate

_TRACE_LEFT = 1e-12  # keeps evaporation from reaching zero


@inline
def _walk(
    project: Project,
    space: Workspace,
    order: Array,
    modes: Array,
    pheromone: Array,
    by_job: Array,
) -> None:
    """Our choice, as the paper has none: draw the next job and its mode among the eligible, by pheromone."""
    pending, eligible = space.scratch[0], space.scratch[1]
    begin_list(project, pending, eligible)
    count = 1
    for step in range(project.jobs):
        total = 0.0
        for index in range(count):
            total += by_job[eligible[index]]
        mark, chosen = uniform(space.random) * total, 0
        while chosen < count - 1 and mark >= by_job[eligible[chosen]]:
            mark -= by_job[eligible[chosen]]
            chosen += 1
        job = eligible[chosen]
        mode = signed(project.first_mode[job])
        while mode < project.first_mode[job + 1] - 1 and mark >= pheromone[mode]:
            mark -= pheromone[mode]
            mode += 1
        order[step], modes[job] = job, mode
        eligible[chosen] = eligible[count - 1]
        count = release_successors(project, job, pending, eligible, count - 1)


@entry
def _colony(
    project: Project,
    space: Workspace,
    ants: Population,
    pheromone: Array,
    by_job: Array,
    deposit: float,
    dissipation: float,
) -> None:
    while True:
        for job in range(project.jobs):
            by_job[job] = 0
            for mode in range(project.first_mode[job], project.first_mode[job + 1]):
                by_job[job] += pheromone[mode]
        best, worst = NO_COST, 0
        for ant in range(len(ants.order)):
            if not affords(space, project.unit):
                return
            _walk(project, space, ants.order[ant], ants.modes[ant], pheromone, by_job)
            ants.traits[ant, SCHEME], ants.traits[ant, DIRECTION] = 0, FORWARD
            evaluate(project, space, ants, ant)
            if ants.traits[ant, COST] < NO_COST:
                best, worst = (
                    min(best, ants.traits[ant, COST]),
                    max(worst, ants.traits[ant, COST]),
                )
        for ant in range(len(ants.order)):
            if ants.traits[ant, COST] < worst:
                released = deposit * (worst - ants.traits[ant, COST]) / (worst - best)
                for step in range(
                    1, project.jobs - 1
                ):  # the earlier a job was taken, the more it gets
                    pheromone[ants.modes[ant, ants.order[ant, step]]] += released * (
                        1 - (step - 1) / project.unit
                    )
        for mode in range(len(pheromone)):
            pheromone[mode] = max(pheromone[mode] * (1 - dissipation), _TRACE_LEFT)


def solve(run: Run) -> None:
    parameters = run.parameters
    with Engine(run) as engine:
        project = engine.project
        levels = (
            np.full(len(project.duration), parameters["initial"], np.float64),
            np.zeros(project.jobs),
        )
        ants = population(project, parameters["ants"])
        _colony(
            project,
            engine.space,
            ants,
            *levels,
            parameters["deposit"],
            parameters["dissipation"],
        )

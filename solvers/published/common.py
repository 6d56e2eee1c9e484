"""What the GAs of the two energy papers, and the sampling methods, have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from psplib_energy.model import network
from psplib_energy.solvers.kernels.accounting import start_of
from psplib_energy.solvers.kernels.arrays import (
    BUDGET,
    FORWARD,
    NO_COST,
    USED,
    Array,
    Project,
    Workspace,
    indices,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel, signed
from psplib_energy.solvers.kernels.critical_path import sample_list
from psplib_energy.solvers.kernels.in_place import save_energy
from psplib_energy.solvers.kernels.modes import random_mode, repair
from psplib_energy.solvers.kernels.operators import COST, DIRECTION, SCHEME, Population
from psplib_energy.solvers.kernels.randomness import below, uniform
from psplib_energy.solvers.kernels.schemes import decode
from psplib_energy.solvers.parts.engine import Engine


class Sampler(NamedTuple):
    priority: Array
    epsilon: float
    bias: float


def sampler(engine: Engine) -> Sampler:
    """Latest start or finish times with the shortest modes, up to a constant that regrets do not see."""
    instance, parameters = engine.run.instance, engine.run.parameters
    durations = engine.project.duration[engine.shortest_modes()]
    tails = np.array(
        network.earliest_starts(
            instance.predecessors, instance.order[::-1], durations.tolist()
        ),
        np.int64,
    )
    return Sampler(
        -tails - (durations if parameters["rule"] == "lst" else 0),
        parameters["epsilon"],
        parameters["bias"],
    )


@dataclass
class FinalPass:
    """How the energy-saving pass treats the best schedule: the last two arguments of `save_energy`."""

    direction: int = FORWARD
    may_move: bool = True


@contextmanager
def final_energy_pass(engine: Engine, final: FinalPass | None = None) -> Iterator[None]:
    """Hold back the budget for the energy-saving pass while the block searches, then apply it as ``final`` says."""
    project, counters, final = (
        engine.project,
        engine.space.counters,
        final or FinalPass(),
    )
    wanted = engine.run.objective.name != "makespan"
    reserve = (
        min(
            len(project.duration) - project.jobs,
            counters[BUDGET] - counters[USED] - project.unit,
        )
        if wanted
        else 0
    )
    counters[BUDGET] -= reserve
    yield
    counters[BUDGET] += reserve
    if wanted and engine.has_schedule:
        save_energy(
            project,
            engine.space,
            indices(project.jobs),
            final.direction,
            final.may_move,
        )


@kernel
def sample(
    project: Project, space: Workspace, people: Population, row: int, rule: Sampler
) -> None:
    """A sampled activity list with random modes, scheme and direction."""
    sample_list(
        project, space, people.order[row], rule.priority, rule.epsilon, rule.bias
    )
    for job in range(project.jobs):
        people.modes[row, job] = random_mode(project, space.random, job)
    people.traits[row, SCHEME] = below(space.random, 2)
    people.traits[row, DIRECTION] = below(space.random, 2)


@kernel
def evaluate(project: Project, space: Workspace, people: Population, row: int) -> None:
    """Decode an individual. The papers know no limits; where one binds, the modes are repaired first."""
    traits = people.traits[row]
    if len(project.limit):
        repair(project, space, people.modes[row])
    traits[COST] = decode(
        project,
        space,
        people.order[row],
        people.modes[row],
        traits[SCHEME],
        traits[DIRECTION],
    )


@inline
def signature(project: Project, space: Workspace, modes: Array, direction: int) -> int:
    """A hash of the latest schedule, in which two modes of equal duration and energy are one."""
    digest = 0
    for job in range(project.jobs):
        start = start_of(project, space, modes, job, direction)
        own = (
            (start << 40)
            + (project.duration[modes[job]] << 20)
            + project.energy[modes[job]]
        )
        digest = (digest ^ digest >> 29) * 0x2545F4914F6CDD1D + own
    return digest


@kernel
def weigh(people: Population, rows: Array, ideal: int, scale: int) -> None:
    """Each row's share of the roulette wheel, relative to the largest: η, LB0 / makespan, or 1 − F
    if ``scale`` is set.
    """
    largest = 0.0
    for row in rows:
        cost = people.traits[row, COST]
        merit = 1 - (cost - ideal) / scale if scale else max(ideal, 1) / max(cost, 1)
        people.fitness[row] = 1e-9 if cost >= NO_COST else max(merit, 1e-9)
        largest = max(largest, people.fitness[row])
    for row in rows:
        people.fitness[row] /= largest


@inline
def roulette(fitness: Array, rows: Array, random: Array) -> int:
    """A row, with a chance proportional to its fitness: draw and accept, which needs no search."""
    while True:
        row = rows[below(random, len(rows))]
        if uniform(random) < fitness[row]:
            return signed(row)


def wheel(engine: Engine) -> tuple[int, int]:
    """The last two arguments of `weigh`."""
    objective = engine.run.objective
    return objective.ideal, min(
        objective.scale, NO_COST
    ) if objective.name == "weighted" else 0

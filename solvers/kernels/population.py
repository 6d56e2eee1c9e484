"""The individuals of a genetic algorithm, one to a row."""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.kernels.arrays import (
    Array,
    Project,
    by_reference,
    check_table,
    fields,
    indices,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel, unsigned

TRAITS = fields(
    np.int64,
    # The two genes that say how an individual is decoded.
    "scheme",
    "direction",
    # What is known of its schedule.
    "cost",
    "makespan",
    "signature",  # a hash by which equal individuals are recognised
)


@by_reference
class Population(NamedTuple):
    """Individuals by row."""

    order: Array  # [row, step]: the activity list
    modes: Array  # [row, job]: the mode list
    traits: Array  # [row] of TRAITS
    fitness: Array  # [row]
    ranking: Array  # the rows, in an order that is up to the method


def empty_population(project: Project, rows: int) -> Population:
    """Room for ``rows`` individuals."""
    check_table("the population", rows * project.jobs)
    return Population(
        order=indices(rows, project.jobs),
        modes=indices(rows, project.jobs),
        traits=np.zeros(rows, TRAITS),
        fitness=np.zeros(rows),
        ranking=np.arange(rows, dtype=np.uint32),
    )


@inline
def copy(target: Array, source: Array) -> None:
    """``target[:] = source``, which in numba needs the runtime that kernels lack."""
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def clone(population: Population, target: int, source: int) -> None:
    """Overwrite one row with another."""
    copy(population.order[target], population.order[source])
    copy(population.modes[target], population.modes[source])
    population.traits[target] = population.traits[source]
    population.fitness[target] = population.fitness[source]


@kernel
def rank_by_cost(traits: Array, rows: Array) -> None:
    """Shell sort of ``rows``, cheapest first."""
    gap = len(rows)
    while gap > 1:
        gap = max(1, gap * 5 // 12)
        for end in range(gap, len(rows)):
            row = rows[end]
            cost = traits[row].cost
            slot = end
            while slot >= gap and traits[rows[unsigned(slot - gap)]].cost > cost:
                rows[unsigned(slot)] = rows[unsigned(slot - gap)]
                slot -= gap
            rows[unsigned(slot)] = row

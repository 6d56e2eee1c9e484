"""Genetic operators on activity lists and mode lists. Every method takes its operators from here."""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.kernels.arrays import (
    BACKWARD,
    FORWARD,
    Array,
    Project,
    check_table,
    indices,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel, signed, unsigned
from psplib_energy.solvers.kernels.randomness import below

SCHEME, DIRECTION, COST, MAKESPAN, SIGNATURE = range(5)  # columns of Population.traits


class Population(NamedTuple):
    """Individuals by row."""

    order: Array
    modes: Array
    traits: Array
    fitness: Array
    ranking: Array  # rows in some order of merit


def population(project: Project, rows: int) -> Population:
    check_table("the population", rows * project.jobs)
    lists = indices(rows, project.jobs), indices(rows, project.jobs)
    return Population(
        *lists,
        np.zeros((rows, 5), np.int64),
        np.zeros(rows),
        np.arange(rows, dtype=np.uint32),
    )


@inline
def copy(target: Array, source: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def clone(people: Population, target: int, source: int) -> None:
    copy(people.order[target], people.order[source])
    copy(people.modes[target], people.modes[source])
    copy(people.traits[target], people.traits[source])
    people.fitness[target] = people.fitness[source]


@inline
def two_points(random: Array, jobs: int) -> tuple[int, int]:
    """Two different cuts between real jobs, ascending; one or none if the project is too small."""
    if jobs < 5:
        return jobs // 2, jobs - 1
    first, second = 2 + below(random, jobs - 3), 2 + below(random, jobs - 4)
    second += second >= first
    return min(first, second), max(first, second)


@kernel
def cross_lists(
    people: Population,
    child: int,
    first: int,
    second: int,
    low: int,
    high: int,
    taken: Array,
) -> None:
    """Hartmann's crossover: positions ``low`` to ``high − 1`` take the second parent's next unused jobs, and the
    rest the first's.

    A job keeps the mode of the parent that it came from.
    """
    order, modes = people.order[child], people.modes[child]
    for job in range(len(order)):
        taken[job] = 0
    filled = 0
    for part in range(3):
        parent = second if part == 1 else first
        source, source_modes = people.order[parent], people.modes[parent]
        end = low if part == 0 else high if part == 1 else len(order)
        step = low if part == 2 else 0
        while (
            filled < end
        ):  # writes always and advances only for a new job, which avoids a branch
            job = source[unsigned(step)]
            is_new = taken[job] == 0
            order[unsigned(filled)] = job
            modes[job] = source_modes[job] if is_new else modes[job]
            taken[job] = 1
            filled += is_new
            step += 1


@kernel
def cross_middle(
    people: Population,
    child: int,
    first: int,
    second: int,
    low: int,
    high: int,
    inside: Array,
) -> None:
    """Lova's crossover: the first parent, with its jobs at ``low`` to ``high − 1`` in the second's order and modes."""
    order, modes = people.order[child], people.modes[child]
    copy(order, people.order[first])
    copy(modes, people.modes[first])
    for step in range(len(order)):
        inside[order[step]] = low <= step < high
    filled = low
    for job in people.order[second]:
        if inside[job]:
            order[unsigned(filled)] = job
            modes[job] = people.modes[second, job]
            filled += 1


@inline
def inherit_genes(
    traits: Array, child: int, first: int, second: int, random: Array
) -> None:
    """The scheme and direction on which the parents agree, else a random one."""
    for gene in range(2):
        traits[child, gene] = traits[first if below(random, 2) else second, gene]


@inline
def locate_jobs(order: Array, position: Array) -> None:
    for step in range(len(order)):
        position[order[step]] = step


@inline
def reinsert(
    project: Project, order: Array, position: Array, job: int, random: Array
) -> None:
    """Boctor's insertion: move a real job to a random place between its predecessors and its successors."""
    low, high = 0, project.jobs
    for link in range(
        project.link_start[FORWARD, job], project.link_start[FORWARD, job + 1]
    ):
        low = max(low, position[project.links[link]] + 1)
    for link in range(
        project.link_start[BACKWARD, job], project.link_start[BACKWARD, job + 1]
    ):
        high = min(high, signed(position[project.links[link]]))
    step, target = signed(position[job]), low + below(random, high - low)
    towards = 1 if target > step else -1
    while step != target:
        moved = order[unsigned(step + towards)]
        order[unsigned(step)] = moved
        position[moved] = step
        step += towards
    order[target] = job
    position[job] = target


@inline
def real_job(project: Project, random: Array) -> int:
    return 1 + below(random, project.jobs - 2)


@kernel
def rank_by_cost(traits: Array, rows: Array) -> None:
    """Shell sort of ``rows``, cheapest first."""
    gap = len(rows)
    while gap > 1:
        gap = max(1, gap * 5 // 12)
        for end in range(gap, len(rows)):
            row, slot = rows[end], end
            while (
                slot >= gap
                and traits[rows[unsigned(slot - gap)], COST] > traits[row, COST]
            ):
                rows[unsigned(slot)] = rows[unsigned(slot - gap)]
                slot -= gap
            rows[unsigned(slot)] = row

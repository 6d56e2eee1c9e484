"""A first-order LP method: primal-dual hybrid gradient with Halpern's anchor.

See Chambolle and Pock (2011) and Lu and Yang (2024). Any multipliers give a bound, so
a rough answer early is worth more here than an exact one late. Only plain IEEE
operations in a fixed order are used, so that equal work gives equal multipliers.
"""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.kernels.arrays import Array, by_reference
from psplib_energy.solvers.kernels.compiler import entry, inline, signed, unsigned
from psplib_energy.solvers.time_indexed.products import (
    Matrix,
    multiply,
    multiply_transposed,
)
from psplib_energy.solvers.time_indexed.projection import Curves, Pools, project


@by_reference
class Program(NamedTuple):
    """Minimise ``costs · x`` over valid curves x with ``matrix · x ≤ limits``."""

    curves: Curves
    matrix: Matrix
    costs: Array
    limits: Array


@by_reference
class Side(NamedTuple):
    """The state of the variables, or of the multipliers."""

    values: Array
    anchor: Array
    step: Array  # for variables its inverse, which weighs them in the projection


@by_reference
class Scratch(NamedTuple):
    """Room to work in."""

    vector: Array  # variables, intermediate sums, rows
    projected: Array
    pools: Pools


@inline
def _reduced_costs(program: Program, multipliers: Array, vector: Array) -> None:
    variables = vector[: len(program.costs)]
    sums = vector[len(variables) : len(vector) - len(multipliers)]
    rows = vector[len(vector) - len(multipliers) :]
    for index in range(len(variables)):
        variables[index] = program.costs[index]
    for index in range(len(sums)):
        sums[index] = 0
    for index in range(len(rows)):
        rows[index] = multipliers[index]
    multiply_transposed(program.matrix, vector)


@entry
def iterate(
    program: Program, primal: Side, dual: Side, scratch: Scratch, iterations: int
) -> None:
    """Take steps from the anchors, which the values must equal at first."""
    vector, projected = scratch.vector, scratch.projected
    variables, rest = vector[: len(projected)], vector[len(projected) :]
    rows = vector[len(vector) - len(dual.values) :]
    zero = np.float32(0)
    for iteration in range(iterations):
        # Each step is doubled and then pulled towards the anchor, except the last.
        is_last = iteration == iterations - 1
        pull = np.float32(0 if is_last else 1 / (iteration + 2))
        forward = np.float32((1 if is_last else 2) * (1 - pull))
        back = np.float32(0 if is_last else 1 - pull)

        _reduced_costs(program, dual.values, vector)
        for index in range(len(variables)):
            moment = primal.step[index] * primal.values[index]
            variables[index] = moment - variables[index]
        project(program.curves, variables, primal.step, scratch.pools, projected)
        for index in range(len(variables)):
            old, new = primal.values[index], projected[index]
            variables[index] = new + new - old
            pulled = pull * primal.anchor[index]
            primal.values[index] = forward * new - back * old + pulled

        for index in range(len(rest)):
            rest[index] = 0
        multiply(program.matrix, vector)
        for index in range(len(rows)):
            old = dual.values[index]
            new = old + dual.step[index] * (rows[index] - program.limits[index])
            new = new if new > zero else zero
            dual.values[index] = forward * new - back * old + pull * dual.anchor[index]


@entry
def lagrangian(program: Program, multipliers: Array, vector: Array) -> float:
    """The bound that multipliers give: each job at its cheapest mode and start.

    The sink is left out. Its reduced costs stay in ``vector``, as do all others.
    """
    _reduced_costs(program, multipliers, vector)
    curves, total = program.curves, 0.0
    for job in range(len(curves.of_job) - 2):
        cheapest = np.inf
        for curve in range(curves.of_job[job], curves.of_job[job + 1]):
            cost, earliest = 0.0, signed(curves.earliest[curve])
            for index in range(signed(curves.end[curve]) - 1, earliest - 1, -1):
                cost += vector[unsigned(index)]
                if index <= curves.latest[curve]:
                    cheapest = min(cheapest, cost)
        total += cheapest
    for row in range(len(multipliers)):
        total -= np.float64(multipliers[row]) * program.limits[row]
    return total

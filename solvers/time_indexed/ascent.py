"""One round of LP steps in a region, and the bounds that it gives."""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.time_indexed import pdhg
from psplib_energy.solvers.time_indexed.points import Point
from psplib_energy.solvers.time_indexed.products import (
    Matrix,
    multiply,
    multiply_transposed,
)
from psplib_energy.solvers.time_indexed.projection import new_pools
from psplib_energy.solvers.time_indexed.relaxation import Relaxation

_STEPS = 80  # of one round
_LIMIT_EMPHASIS = 3  # a limit's multiplier is about this much larger than an arc's
_LEAST_WEIGHT, _LEAST_ROW_SIZE = np.float32(0.3), np.float32(0.1)
_DUAL_SHARE = 0.25  # dual steps are shorter by this factor, and primal ones longer
_DARING = 1.15  # the safe steps allow for a worst case; at 1.45 the method diverges
_OVERHEAD = 250_000  # the work of setting a round up


class Round(NamedTuple):
    """What a round gave."""

    bounds: Array  # for each makespan of the region, in the LP's units
    point: Point
    running: Array  # [load, period]
    work: int


def _step_sizes(
    relaxation: Relaxation, program: pdhg.Program, vector: Array
) -> tuple[Array, Array]:
    """The variables' weights and the rows' steps, after Pock and Chambolle (2011)."""
    sizes = Matrix(*(own._replace(factor=abs(own.factor)) for own in program.matrix))
    emphasis = np.where(program.limits == 0, 1, _LIMIT_EMPHASIS).astype(np.float32)
    vector[:] = 0
    vector[relaxation.first_row :] = emphasis
    multiply_transposed(sizes, vector)
    weights = vector[: relaxation.variables] + _LEAST_WEIGHT
    vector[:] = 0
    vector[relaxation.curve_places.variable] = 1
    multiply(sizes, vector)
    steps = emphasis / np.maximum(vector[relaxation.first_row :], _LEAST_ROW_SIZE)
    return (
        weights * np.float32(_DUAL_SHARE / _DARING),
        steps * np.float32(_DUAL_SHARE * _DARING),
    )


def ascend(relaxation: Relaxation, point: Point, lateness: Array) -> Round:
    """Take steps from a point, with ``lateness`` as the cost of each makespan."""
    program = relaxation.program(point.duals.limits.blocks, lateness)
    vector = np.zeros(relaxation.first_row + len(program.limits), np.float32)
    weights, steps = _step_sizes(relaxation, program, vector)

    places = relaxation.curve_places
    values = np.zeros(relaxation.variables, np.float32)
    values[places.variable] = point.started[places.mode, places.last_rise]
    multipliers = point.duals.flat()
    pools = new_pools(program.curves, len(values))
    pdhg.iterate(
        program,
        pdhg.Side(values, values.copy(), weights),
        pdhg.Side(multipliers, multipliers.copy(), steps),
        pdhg.Scratch(vector, np.zeros_like(values), pools),
        _STEPS,
    )

    others = pdhg.lagrangian(program, multipliers, vector)
    of_sink = vector[relaxation.sink_window.start : relaxation.variables]
    sink_costs = np.cumsum(of_sink[::-1], dtype=np.float64)[::-1]
    bounds = others + sink_costs[: len(lateness)] - lateness

    vector[:] = 0
    vector[: len(values)] = values
    multiply(program.matrix, vector)
    started = np.zeros_like(point.started)
    started[places.mode, places.time] = values[places.variable]
    started = np.maximum.accumulate(started, axis=1)
    reached = Point(started, point.duals.with_values(multipliers))
    size = len(values) + len(program.matrix.blocks.target) // 2
    return Round(bounds, reached, relaxation.running(vector), _STEPS * size + _OVERHEAD)

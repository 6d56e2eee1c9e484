"""Where the LP method stands, in a form that another region can start from."""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.time_indexed.products import PERIODS
from psplib_energy.solvers.time_indexed.relaxation import Blocks, Relaxation, covering

_WORTH_MOVING = 0.01  # a cut's multiplier, for its row to go along to another region


class Rows(NamedTuple):
    """Blocks of rows, with their multipliers as [block, period in it]."""

    blocks: Blocks
    multipliers: Array

    @classmethod
    def fresh(cls, blocks: Blocks) -> "Rows":
        """Rows without multipliers yet."""
        return cls(blocks, np.zeros((len(blocks.owner), PERIODS), np.float32))

    def table(self, periods: int) -> tuple[Array, Array]:
        """The constraints that have rows, and their multipliers by period."""
        constraints, row = np.unique(self.blocks.owner, return_inverse=True)
        table = np.zeros((len(constraints), periods), np.float32)
        table[Blocks(row, self.blocks.time).cells] = self.multipliers
        return constraints, table


class Duals(NamedTuple):
    """The multipliers of all rows."""

    precedences: Rows
    limits: Rows
    totals: Array

    def flat(self) -> Array:
        """All multipliers in the order of the LP's rows."""
        timed = self.precedences.multipliers.ravel(), self.limits.multipliers.ravel()
        return np.concatenate([*timed, self.totals])

    def with_values(self, flat: Array) -> "Duals":
        """The same rows with other multipliers; the inverse of `flat`."""
        first_limit = self.precedences.multipliers.size
        first_total = first_limit + self.limits.multipliers.size
        precedences = flat[:first_limit].reshape(-1, PERIODS)
        limits = flat[first_limit:first_total].reshape(-1, PERIODS)
        return Duals(
            Rows(self.precedences.blocks, precedences),
            Rows(self.limits.blocks, limits),
            flat[first_total:],
        )


class Point(NamedTuple):
    """A mixture of schedules, and multipliers."""

    started: Array  # [mode, period]: the curves
    duals: Duals

    @property
    def makespan(self) -> float:
        """The mean makespan of the mixture."""
        ended = self.started[-1]
        return len(ended) - float(ended.sum(dtype=np.float64))


def cold_start(relaxation: Relaxation) -> Point:
    """No multipliers, and rows for every limit throughout."""
    tables, periods = relaxation.tables, relaxation.periods
    begin = np.zeros(len(relaxation.pool), np.int64)
    duals = Duals(
        Rows.fresh(relaxation.precedences),
        Rows.fresh(covering(begin, begin + periods)),
        np.zeros(relaxation.totals, np.float32),
    )
    return Point(np.zeros((len(tables.modes), periods), np.float32), duals)


def moved_to(relaxation: Relaxation, point: Point) -> Point:
    """A point of another region, stretched in time to end within this one."""
    periods, old_periods = relaxation.periods, point.started.shape[1]
    makespan = min(max(point.makespan, relaxation.earliest[-1]), relaxation.latest[-1])
    factor = max(float(makespan), 1) / max(point.makespan, 1)
    source = np.arange(periods, dtype=np.float64)
    source = np.clip((source + 0.5) / factor - 0.5, 0, old_periods - 1)
    before = source.astype(np.int64)
    after = np.minimum(before + 1, old_periods - 1)
    lateness = (source - before).astype(np.float32)

    def stretched(table: Array) -> Array:
        return table[:, before] * (1 - lateness) + table[:, after] * lateness

    arcs, table = point.duals.precedences.table(old_periods)
    by_arc = np.zeros((len(relaxation.tables.before), periods), np.float32)
    by_arc[arcs] = stretched(table)
    precedences = Rows(relaxation.precedences, by_arc[relaxation.precedences.cells])

    numbers, table = point.duals.limits.table(old_periods)
    by_block = stretched(table).reshape(len(numbers), periods // PERIODS, PERIODS)
    is_resource = numbers[:, None] < relaxation.pool.resources
    row, block = np.nonzero(is_resource | (by_block.max(axis=2) > _WORTH_MOVING))
    blocks = Blocks(numbers[row], block.astype(np.int64) * PERIODS)
    limits = Rows(blocks, by_block[row, block])

    totals = np.zeros(relaxation.totals, np.float32)
    shared = min(len(totals), len(point.duals.totals))
    totals[:shared] = point.duals.totals[:shared]
    return Point(stretched(point.started), Duals(precedences, limits, totals))

"""From the tree's floating-point multipliers to the whole numbers of a certificate."""

import math
from collections.abc import Iterator

import numpy as np

from psplib_energy.model.certificate import Case, Cut, Multipliers, Split
from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.time_indexed.points import Rows
from psplib_energy.solvers.time_indexed.products import PERIODS
from psplib_energy.solvers.time_indexed.separation import RESOLUTION
from psplib_energy.solvers.time_indexed.tree import Node, Tree

_PRECISION = 2**14  # steps per unit of a multiplier, in the coarsest case


def _series(rows: Rows) -> Iterator[tuple[int, int, Array]]:
    """Each constraint's multipliers from its first positive one to its last."""
    owners, table = rows.table(int(rows.blocks.time.max(initial=0)) + PERIODS)
    for owner, series in zip(owners.tolist(), table.astype(np.float64), strict=True):
        (positive,) = np.nonzero(series)
        if len(positive):
            yield owner, int(positive[0]), series[positive[0] : positive[-1] + 1]


def _whole(values: Array) -> list[int]:
    return list(map(int, np.rint(values).tolist()))


class Rounder:
    """Gives all cases of a tree one scale, and one numbering of their cuts."""

    def __init__(self, tree: Tree) -> None:
        self.tables, self.pool = tree.tables, tree.pool
        self.capacities = self.tables.instance.capacities
        energy_units = self.tables.meter.intervals(self.tables.first_horizon).unit
        units = [*self.capacities, *self.tables.consumption_unit, *energy_units]
        coarsest = max([RESOLUTION, *units])
        self.scale = math.ceil(_PRECISION * coarsest / self.tables.cost_unit)
        self.unit = self.scale * self.tables.cost_unit
        self.numbers: dict[Cut, int] = {}  # of the cuts in use

    def case(self, node: Node) -> Case:
        """A node's multipliers in whole numbers."""
        duals = node.duals
        if duals is None or node.windows is None:
            return Case()
        precedences = [
            Multipliers(arc, first, _whole(self.unit * values))
            for arc, first, values in _series(duals.precedences)
        ]
        resources, cuts = [], []
        for limit, first, values in _series(duals.limits):
            if limit < self.pool.resources:
                per_unit = self.unit * values / max(self.capacities[limit], 1)
                resources.append(Multipliers(limit, first, _whole(per_unit)))
            else:
                cut = self.pool.cuts[limit - self.pool.resources]
                number = self.numbers.setdefault(cut, len(self.numbers))
                per_unit = self.unit * values / cut.limit
                cuts.append(Multipliers(number, first, _whole(per_unit)))
        of_totals, of_intervals = np.split(duals.totals, [len(self.tables.spare)])
        totals = _whole(self.unit / self.tables.consumption_unit * of_totals)
        is_metered = self.tables.meter.quotas or self.tables.objective.depends_on_starts
        metered = node.windows.makespans[1] if is_metered else 0
        quotas = list(self._quotas(of_intervals, metered))
        return Case(self.scale, precedences, resources, cuts, quotas, totals, metered)

    def _quotas(self, multipliers: Array, metered: int) -> Iterator[Multipliers]:
        intervals = self.tables.meter.intervals(metered)
        per_energy = self.unit / intervals.unit * multipliers[: len(intervals.unit)]
        for quota in np.unique(intervals.quota[per_energy > 0]).tolist():
            is_own = intervals.quota == quota
            values = np.bincount(intervals.number[is_own], per_energy[is_own])
            yield Multipliers(quota, 0, _whole(values))


def proof(tree: Tree) -> tuple[list[Cut], list[Split | Case]]:
    """The cuts and steps that prove the tree's bound, without needless splits."""
    rounder = Rounder(tree)
    steps: list[Split | Case] = []
    pending = [tree.root]
    while pending:
        node = pending.pop()
        if node.split and tree.cost(node) < tree.bound:
            steps.append(node.split)
            pending += reversed(node.children)
        else:
            steps.append(rounder.case(node))
    return list(rounder.numbers), steps

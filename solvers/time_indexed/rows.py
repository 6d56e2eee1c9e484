"""Choosing the limits that the next round keeps: those that bind or are violated."""

import numpy as np

from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.time_indexed.cut_pool import CutPool
from psplib_energy.solvers.time_indexed.points import Rows
from psplib_energy.solvers.time_indexed.products import PERIODS
from psplib_energy.solvers.time_indexed.relaxation import Blocks

_WORTH_A_ROW = 0.02  # excess over a limit, summed over a block
_RESOURCE_KEPT, _CUT_KEPT = 0.7, 0.99  # usage at which a row stays without a multiplier
_RESOURCE_PRIORITY = 100  # over cuts, which are many and alike
_WIDE_PRIORITY = 10  # the excess that a new wide cut counts as, in all its periods
_ADDED = 6  # rows per block of periods in one turn


def revised(
    pool: CutPool, rows: Rows, running: Array, wide: list[tuple[int, slice]]
) -> tuple[Rows, float]:
    """The rows for the next round, and the worst violation among those left out.

    ``wide`` holds the new cuts for long stretches, each with its periods.
    """
    excess, peak = pool.violations(running)
    owner, block = rows.blocks.owner, rows.blocks.time // PERIODS
    nearly_full = np.where(owner < pool.resources, _RESOURCE_KEPT, _CUT_KEPT)
    stays = (rows.multipliers > 0).any(axis=1) | (peak[owner, block] > nearly_full)
    excess[: pool.resources] *= _RESOURCE_PRIORITY
    for number, periods in wide:
        excess[number, periods.start // PERIODS : -(-periods.stop // PERIODS)] = (
            _WIDE_PRIORITY
        )
    excess[owner[stays], block[stays]] = 0

    (violated,) = np.nonzero(excess.any(axis=1))
    worst = violated[np.argsort(-excess[violated], axis=0, kind="stable")[:_ADDED]]
    rank, new_block = np.nonzero(np.take_along_axis(excess, worst, 0) > _WORTH_A_ROW)
    added = Rows.fresh(Blocks(worst[rank, new_block], new_block * PERIODS))
    blocks = Blocks(
        np.concatenate([owner[stays], added.blocks.owner]),
        np.concatenate([rows.blocks.time[stays], added.blocks.time]),
    )
    multipliers = np.concatenate([rows.multipliers[stays], added.multipliers])
    return Rows(blocks, multipliers), float(excess.max(initial=0))

"""Where to look for cuts: in single periods, and in the mean of long stretches.

A cut for one period is sharp there. Where resources are scarce, one for the whole
project is worth more than many of those, since it holds the LP in all periods at once.
"""

from dataclasses import dataclass

import numpy as np

from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.time_indexed.cut_pool import CutPool, Effort

_STILL_GOING = 0.05  # share of the mixture that has not ended, for a period to be tried
_PERIODS_TRIED = 30  # in one turn; a cut also helps in the periods nearby
_NEIGHBOURS = 1  # on each side of a period, which are averaged with it
_LOCAL = Effort(jobs=40, nodes=100_000, least_violation=0.02)
_WIDE = Effort(jobs=126, nodes=2_000_000, least_violation=0.005)


@dataclass
class _Scale:
    """The project in equal parts. After a turn in vain it rests, longer each time."""

    parts: int
    next_turn: int = 0
    rest: int = 2


class CutFinder:
    """Fills a pool with cuts that the LP's mixtures violate."""

    def __init__(self, pool: CutPool, sink: int) -> None:
        self._pool, self._sink = pool, sink
        self._scales = [_Scale(parts) for parts in (1, 4)]
        self._turn = 0

    def find(self, running: Array) -> list[tuple[int, slice]]:
        """Take a turn. Returns each wide cut's number with the periods it is for."""
        self._turn += 1
        going_on = 1 - running[self._sink].astype(np.float64)
        length = int(np.count_nonzero(going_on > _STILL_GOING))

        def separate(periods: slice, effort: Effort) -> bool:
            shares = running[: self._sink, periods].sum(axis=1, dtype=np.float64)
            return self._pool.separate(shares / going_on[periods].sum(), effort)

        wide: list[tuple[int, slice]] = []
        for scale in self._scales:
            if scale.next_turn > self._turn or length < 4 * scale.parts:
                continue
            known = len(wide)
            for part in range(scale.parts):
                begin, end = (length * own // scale.parts for own in (part, part + 1))
                if separate(slice(begin, end), _WIDE):
                    wide.append((len(self._pool) - 1, slice(begin, end)))
            if len(wide) == known:
                scale.next_turn = self._turn + scale.rest
                scale.rest *= 2
            elif scale.parts == 1:
                return wide  # finer cuts can wait until the LP has taken this one in

        stride = max(1, round(length / _PERIODS_TRIED))
        for period in range(self._turn % stride, length, stride):
            begin, end = max(0, period - _NEIGHBOURS), period + _NEIGHBOURS + 1
            separate(slice(begin, end), _LOCAL)
        return wide

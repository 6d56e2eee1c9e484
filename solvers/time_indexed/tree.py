"""The case split, grown by always working on the case whose bound is lowest."""

import heapq
import math
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from psplib_energy.model.certificate import START, Split
from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.time_indexed.ascent import ascend
from psplib_energy.solvers.time_indexed.branching import choose_split
from psplib_energy.solvers.time_indexed.cut_finder import CutFinder
from psplib_energy.solvers.time_indexed.cut_pool import CutPool
from psplib_energy.solvers.time_indexed.points import Duals, Point, cold_start, moved_to
from psplib_energy.solvers.time_indexed.regions import UNBOUNDED, Region, Windows
from psplib_energy.solvers.time_indexed.relaxation import Relaxation
from psplib_energy.solvers.time_indexed.rows import revised
from psplib_energy.solvers.time_indexed.tables import Tables

WORK_UNIT = 10**6  # of `Tree.work`, in which users state it

_CASES = 1000  # the most that a certificate gets
_NODE_WORK = 8  # of one node in the search for cuts
_WEIGHINGS = 40  # of a load in a period, that make one unit of work
_CUT_SHARE = 0.35  # the work on cuts, against that on the LP

# These are in the LP's units: about what a change of mode does to a job's energy.
_MARGIN = 0.004  # what rounding the multipliers may lose
_STALLED = 0.06  # gain of two rounds
_FAR_APART = 15  # spread of the makespans' cost at which a range is split at once
_SPLIT_GAIN = 0.2  # what splitting a range gains, as a share of that spread

_MUCH_VIOLATED = 0.3  # a new row of this excess deserves another round
_ROUNDS = 30  # after which a region that has stalled waits for no new rows


@dataclass
class Node:
    """A region. It starts from its parent's multipliers, which hold for it too."""

    region: Region
    windows: Windows | None
    makespans: Array  # the possible ones; only the least if there is no greatest
    bounds: Array  # the LP's bound for each of them, in its own units
    duals: Duals | None = None  # which give those bounds
    point: Point | None = None
    gains: list[float] = field(default_factory=list)  # of each round
    violation: float = math.inf  # of the worst row that the last round lacked
    split: Split | None = None
    children: tuple["Node", ...] = ()

    @property
    def has_stalled(self) -> bool:
        """Whether more rounds promise next to nothing."""
        if len(self.gains) < 2 or sum(self.gains[-2:]) >= _STALLED:
            return False
        return self.violation < _MUCH_VIOLATED or len(self.gains) > _ROUNDS


class Tree:
    """Call `advance` for as long as there is time; `bound` holds at any moment."""

    def __init__(self, tables: Tables) -> None:
        self.tables, self.pool = tables, CutPool(tables)
        self.cases = 1
        self._most_cases = min(_CASES, tables.most_cases)
        self._finder = CutFinder(self.pool, tables.jobs - 1)
        self._lp_work = 0
        self._open: list[tuple[float, int, Node]] = []
        self._serial = count()
        self._latest: Point | None = None
        self.root = self._new_node(Region.everything(tables), None)

    @property
    def work(self) -> int:
        """The effort so far, in a measure that does not depend on the machine."""
        return self._lp_work + _NODE_WORK * self.pool.nodes

    @property
    def bound(self) -> float:
        """The least cost of any case, a whole number; infinite if all are empty."""
        return self._open[0][0] if self._open else math.inf

    def cost(self, node: Node) -> float:
        """What the checker will find for a node, or a little less."""
        return self.tables.cost(node.makespans, node.bounds * (1 - 1e-5) - _MARGIN)

    def advance(self) -> bool:
        """Split the lowest case or give it a round. False if neither can be done."""
        if not self._open:
            return False
        node = self._open[0][-1]
        assert node.windows is not None
        shortest, longest = node.windows.makespans
        sink = self.tables.jobs - 1
        split: Split | None
        if longest >= UNBOUNDED:
            split = self._next_range(shortest)
        elif node.point is None or not (node.has_stalled or self._is_mixed(node)):
            self._give_round()
            return True
        elif shortest < longest:
            mean = int(node.point.makespan)
            split = Split(START, sink, min(max(mean, shortest), longest - 1))
        else:
            split = self._job_split(node)
        if split is None or self.cases >= self._most_cases:
            return False
        self._split(split)
        return True

    def _job_split(self, node: Node) -> Split | None:
        assert node.point is not None
        return choose_split(self.tables, node.point)

    def _next_range(self, shortest: int) -> Split | None:
        """Part some makespans from the endless rest, if that can raise the bound."""
        tables = self.tables
        end = tables.range_end(shortest)
        has_end = tables.counts_makespan or tables.instance.deadline is not None
        is_worthwhile = has_end and shortest <= tables.horizon and tables.fits(end)
        return Split(START, tables.jobs - 1, end) if is_worthwhile else None

    def _new_node(self, region: Region, parent: Node | None) -> Node:
        windows = region.windows(self.tables)
        shortest, longest = windows.makespans if windows else (0, -1)
        longest = shortest if longest >= UNBOUNDED else longest
        makespans = np.arange(shortest, longest + 1, dtype=np.int64)
        node = Node(region, windows, makespans, np.zeros(len(makespans)))
        if parent and parent.duals and windows:
            node.bounds = parent.bounds[makespans - parent.makespans[0]]
            node.duals = parent.duals
        node.point = parent.point if parent else None
        self._push(node)
        return node

    def _push(self, node: Node) -> None:
        if (cost := self.cost(node)) < math.inf:
            heapq.heappush(self._open, (cost, -next(self._serial), node))

    def _split(self, split: Split) -> None:
        _, _, node = heapq.heappop(self._open)
        halves = node.region.halves(split)
        node.children = tuple(self._new_node(half, node) for half in halves)
        node.split, node.point = split, None
        self.cases += 1

    def _spread(self, node: Node, point: Point) -> float:
        """How far the cost of the mixture's makespans lies from its mean."""
        ended = point.started[-1, node.makespans].astype(np.float64)
        shares = np.diff(ended, prepend=0)
        lateness = self.tables.lateness(node.makespans, self.bound)
        return float((shares * abs(lateness - (shares * lateness).sum())).sum())

    def _is_mixed(self, node: Node) -> bool:
        """Whether parting short schedules from long ones gains more than a round."""
        if not node.gains or node.point is None or len(node.makespans) == 1:
            return False
        spread = self._spread(node, node.point)
        is_settled = len(node.gains) > 1 or spread > _FAR_APART
        return is_settled and node.gains[-1] < _SPLIT_GAIN * spread

    def _give_round(self) -> None:
        cost, _, node = self._open[0]
        assert node.windows is not None
        relaxation = Relaxation(self.tables, self.pool, node.windows)
        start = node.point or self._latest
        if start is None:
            start = cold_start(relaxation)
        elif not node.gains:
            start = moved_to(relaxation, start)
        lateness = self.tables.lateness(node.makespans, cost)
        bounds, point, running, work = ascend(relaxation, start, lateness)
        self._lp_work += work + len(self.pool.loads) * relaxation.periods // _WEIGHINGS

        gain = float((bounds + lateness).min() - (node.bounds + lateness).min())
        if not math.isfinite(gain):  # the steps have diverged
            point, gain = cold_start(relaxation), 0.0
            running = np.zeros_like(running)
        if gain > 0:
            node.bounds, node.duals = bounds, point.duals
        is_still_rough = node.duals is None and len(node.gains) < _ROUNDS
        node.gains.append(math.inf if is_still_rough else max(gain, 0.0))

        is_affordable = _NODE_WORK * self.pool.nodes < _CUT_SHARE * self._lp_work
        is_focused = self._latest is not None and self._spread(node, point) < _FAR_APART
        wants_cuts = is_affordable and is_focused and self.cost(node) < math.inf
        wide = self._finder.find(running) if wants_cuts else []
        limits, node.violation = revised(self.pool, point.duals.limits, running, wide)
        node.point = point._replace(duals=point.duals._replace(limits=limits))
        self._latest = node.point
        heapq.heappop(self._open)
        self._push(node)

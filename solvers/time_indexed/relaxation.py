"""The time-indexed LP of one region: the least energy of a mixture of schedules.

Its rows say that, in each period, no more of a job has started than of a predecessor
has finished, and that the running shares keep the limits of the `CutPool`. Rows come
in blocks of periods, and only the blocks that matter are kept. Non-renewable resources
and the intervals of quotas have a single row each.
"""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.time_indexed.cut_pool import CutPool
from psplib_energy.solvers.time_indexed.pdhg import Program
from psplib_energy.solvers.time_indexed.products import PERIODS, Additions, Matrix
from psplib_energy.solvers.time_indexed.projection import Curves
from psplib_energy.solvers.time_indexed.regions import Windows
from psplib_energy.solvers.time_indexed.tables import Tables

IN_BLOCK = np.arange(PERIODS, dtype=np.int64)


class Blocks(NamedTuple):
    """Blocks of periods, each of some owner such as a job or a constraint."""

    owner: Array
    time: Array  # the block's first period

    @property
    def cells(self) -> tuple[Array, Array]:
        """The blocks' periods, as an index into a table [owner, period]."""
        return self.owner[:, None], self.time[:, None] + IN_BLOCK


class CurvePlaces(NamedTuple):
    """What each variable that may be positive stands for."""

    variable: Array
    mode: Array
    time: Array
    last_rise: Array  # the time, or the mode's latest start if that is earlier


def spans(begin: Array, end: Array) -> tuple[Array, Array]:
    """Each number from ``begin[i]`` up to ``end[i]``, and the i that it belongs to."""
    counts = np.maximum(end - begin, 0)
    owner = np.repeat(np.arange(len(counts), dtype=np.int64), counts)
    offsets = begin - np.cumsum(counts) + counts
    return owner, np.arange(len(owner), dtype=np.int64) + offsets[owner]


def covering(begin: Array, end: Array) -> Blocks:
    """The blocks that hold each owner's periods from ``begin`` up to ``end``."""
    last = np.where(end > begin, -(-end // PERIODS), 0)
    owner, block = spans(begin // PERIODS, last)
    return Blocks(owner, block * PERIODS)


def _additions(parts: list[tuple[Array, Array, Array | float]]) -> Additions:
    targets, sources, _ = zip(*parts, strict=True)
    factors = [np.broadcast_to(factor, len(target)) for target, _, factor in parts]
    return Additions(
        np.concatenate(targets).astype(np.uint32),
        np.concatenate(sources).astype(np.uint32),
        np.concatenate(factors).astype(np.float32),
    )


class Relaxation:
    """Lays out the LP's vector. A series has period t at its *origin* plus t."""

    def __init__(self, tables: Tables, pool: CutPool, windows: Windows) -> None:
        self.tables, self.pool = tables, pool
        is_open = windows.earliest <= windows.latest
        self.modes = modes = np.nonzero(is_open)[0].astype(np.int64)
        self.job, self.duration = tables.job_of[modes], tables.duration[modes]
        self.earliest, self.latest = windows.earliest[modes], windows.latest[modes]
        self.of_job = np.searchsorted(
            self.job, np.arange(tables.jobs + 1, dtype=np.int64)
        )
        self.first_start = np.minimum.reduceat(self.earliest, self.of_job[:-1])
        finishes = self.latest + self.duration
        self.last_finish = np.maximum.reduceat(finishes, self.of_job[:-1])
        self.begin = self.first_start // PERIODS * PERIODS
        self.end = (self.last_finish // PERIODS + 1) * PERIODS
        self.periods = int(self.end[-1])

        self.size = 0
        self._parts: list[tuple[Array, Array, Array | float]] = []
        begin, end = self.begin[self.job], self.end[self.job]
        # A curve begins early, since what has finished is the curve, shifted.
        self.curve_origin = self._allocate(begin - self.duration, end)
        self.variables = self.size
        self._sum_curves(begin, end)
        self.precedences = covering(
            self.first_start[tables.after], self.last_finish[tables.before]
        )
        self.intervals = tables.meter.intervals(int(self.latest[-1]))
        self.power_origin = self._sum_power(begin, end) if tables.meter.quotas else 0
        self.first_row = self.size
        self.totals = len(tables.spare) + len(self.intervals.limit)  # single rows

        curve, time = spans(self.earliest, end)
        last_rise = np.minimum(time, self.latest[curve])
        variable = self.curve_origin[curve] + time
        self.curve_places = CurvePlaces(variable, modes[curve], time, last_rise)

    def _allocate(self, begin: Array, end: Array) -> Array:
        """Make room for some series, and return their origins."""
        ends = self.size + np.cumsum(end - begin)
        self.size = int(ends[-1])
        return ends - end

    def _sum_curves(self, begin: Array, end: Array) -> None:
        """Derive how much of each job has started, has finished and is running."""
        self.started = self._allocate(self.begin, self.end)
        self.finished = self._allocate(self.begin, self.end)
        self.load_origin = self._allocate(self.begin, self.end)
        self.load_begin = self.first_start
        self.load_end = np.append(self.last_finish[:-1], self.periods)

        curve, time = covering(begin, end)
        has_started = self.curve_origin[curve] + time
        has_finished = has_started - self.duration[curve]
        self._parts += [
            (self.started[self.job[curve]] + time, has_started, 1.0),
            (self.finished[self.job[curve]] + time, has_finished, 1.0),
        ]
        job, job_time = covering(self.begin, self.end)
        running = self.load_origin[job] + job_time
        self._parts += [
            (running, self.started[job] + job_time, 1.0),
            (running, self.finished[job] + job_time, -1.0),
        ]
        self.load_origin[-1] = self.started[-1]
        if self.pool.by_mode:
            origin = self._allocate(begin, end)
            running = origin[curve] + time
            self._parts += [(running, has_started, 1.0), (running, has_finished, -1.0)]
            self.load_origin = self._with_modes(self.load_origin, origin)
            self.load_begin = self._with_modes(self.load_begin, self.earliest)
            self.load_end = self._with_modes(self.load_end, self.latest + self.duration)

    def _sum_power(self, begin: Array, end: Array) -> int:
        """Derive the power drawn, in units of a usual mode's. Returns its origin."""
        origin, self.size = self.size, self.size + self.periods
        meter = self.tables.meter
        power = meter.power[self.modes] / meter.usual_power
        curve, time = covering(begin, np.where(power > 0, end, begin))
        has_started = self.curve_origin[curve] + time
        self._parts += [
            (origin + time, has_started, power[curve]),
            (origin + time, has_started - self.duration[curve], -power[curve]),
        ]
        return origin

    def _with_modes(self, of_jobs: Array, of_curves: Array) -> Array:
        of_modes = np.zeros(len(self.tables.modes), np.int64)
        of_modes[self.modes] = of_curves
        return np.concatenate([of_jobs, of_modes])

    def program(self, limited: Blocks, lateness: Array) -> Program:
        """The LP, whose rows are the precedences, these limits, and the totals.

        ``lateness`` is the cost of each makespan in the sink's window.
        """
        tables, pool = self.tables, self.pool
        arc, time = self.precedences
        row = self.first_row + PERIODS * np.arange(len(arc), dtype=np.int64)
        parts = [
            *self._parts,
            (row, self.started[tables.after[arc]] + time, 1.0),
            (row, self.finished[tables.before[arc]] + time, -1.0),
        ]

        block, term = spans(pool.first[limited.owner], pool.first[limited.owner + 1])
        load, time = pool.loads[term], limited.time[block]
        can_run = (time + PERIODS > self.load_begin[load]) & (
            time < self.load_end[load]
        )
        row = self.first_row + PERIODS * (len(arc) + block)
        source = self.load_origin[load] + time
        parts.append((row[can_run], source[can_run], pool.shares[term][can_run]))

        first_total = self.first_row + PERIODS * (len(arc) + len(limited.owner))
        totals, total_limits = self._totals(first_total)
        limits = np.concatenate(
            [
                np.zeros(PERIODS * len(arc)),
                np.ones(PERIODS * len(limited.owner)),
                total_limits,
            ]
        )
        matrix = Matrix(_additions(parts), totals)
        costs = self._costs(lateness)
        return Program(self._curves(), matrix, costs, limits.astype(np.float32))

    def _curves(self) -> Curves:
        places = (self.earliest, self.latest, self.end[self.job])
        variables = (self.curve_origin + time for time in places)
        return Curves(*(own.astype(np.uint32) for own in (self.of_job, *variables)))

    def _costs(self, lateness: Array) -> Array:
        costs = np.zeros(self.variables, np.float32)
        costs[self.curve_origin + self.latest] = self.tables.extra_cost[self.modes]
        costs[self.sink_window] = lateness - np.append(lateness[1:], 0)
        if self.tables.objective.depends_on_starts:
            self._add_surcharges(costs)
        return costs

    def _add_surcharges(self, costs: Array) -> None:
        """A start costs the sum from its own variable on, hence differences."""
        meter = self.tables.meter
        until = meter.surcharges(int(self.latest[-1]))
        curve, start = spans(self.earliest, self.latest + 1)
        prices = until[start + self.duration[curve]] - until[start]
        paid = meter.power[self.modes[curve]] * prices / self.tables.cost_unit
        paid_if_later = np.where(start < self.latest[curve], np.roll(paid, -1), 0)
        costs[self.curve_origin[curve] + start] += paid - paid_if_later

    @property
    def sink_window(self) -> slice:
        """The variables of the possible makespans."""
        origin = self.curve_origin[-1]
        return slice(origin + self.earliest[-1], origin + self.latest[-1] + 1)

    def _totals(self, first_row: int) -> tuple[Additions, Array]:
        """A row per non-renewable resource, on the curves' ends, then per interval.

        The share that has ended before an interval uses its limit up.
        """
        tables = self.tables
        curve, resource = np.nonzero(tables.extra_consumption[self.modes])
        ends = self.curve_origin[curve] + self.latest[curve]
        amounts = tables.extra_consumption[self.modes[curve], resource]

        intervals = self.intervals
        rows = np.arange(len(tables.spare), self.totals, dtype=np.int64) + first_row
        allowed = intervals.limit / intervals.unit
        interval, time = spans(intervals.begin, intervals.end)
        weights = tables.meter.usual_power / intervals.unit[interval]
        is_late = intervals.begin >= self.earliest[-1]
        has_ended = self.started[-1] + intervals.begin
        parts = [
            (first_row + resource, ends, amounts),
            (rows[interval], self.power_origin + time, weights),
            (rows[is_late], has_ended[is_late], allowed[is_late]),
        ]
        return _additions(parts), np.concatenate([tables.spare, allowed])

    def running(self, vector: Array) -> Array:
        """[load, period]: the loads in a vector that has been multiplied."""
        load, time = spans(self.load_begin, self.load_end)
        running = np.zeros((len(self.load_origin), self.periods), np.float32)
        running[load, time] = vector[self.load_origin[load] + time]
        return running

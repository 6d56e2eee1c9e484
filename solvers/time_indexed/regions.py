"""The schedules of one case of the proof, and the start windows that follow."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from psplib_energy.model.certificate import QUANTITIES, Split
from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.time_indexed.tables import Tables

UNBOUNDED = 2**40


class Windows(NamedTuple):
    """Each mode's earliest and latest start. The latest is less if it is ruled out."""

    earliest: Array
    latest: Array

    @property
    def makespans(self) -> tuple[int, int]:
        """The least and the greatest makespan, which is the sink's start."""
        return int(self.earliest[-1]), int(self.latest[-1])


@dataclass(frozen=True)
class Region:
    """Limits on each job's start, finish and duration, as [quantity, job]."""

    low: Array
    high: Array

    @classmethod
    def everything(cls, tables: Tables) -> "Region":
        """All schedules of an instance."""
        low = np.zeros((len(QUANTITIES), tables.jobs), np.int64)
        return cls(low, np.full_like(low, UNBOUNDED))

    def halves(self, split: Split) -> tuple["Region", "Region"]:
        """The two cases of a split."""
        place = QUANTITIES.index(split.quantity), split.job
        low, high = self.low.copy(), self.high.copy()
        high[place] = min(high[place], split.at)
        low[place] = max(low[place], split.at + 1)
        return Region(self.low, high), Region(low, self.high)

    def windows(self, tables: Tables) -> Windows | None:
        """What the precedences leave of the region; None if that is nothing."""
        instance, duration = tables.instance, tables.duration
        start_low, finish_low, shortest = self.low[:, tables.job_of]
        start_high, finish_high, longest = self.high[:, tables.job_of]
        allowed = (shortest <= duration) & (duration <= longest)
        earliest = np.maximum(start_low, finish_low - duration)
        earliest = np.where(allowed, earliest, 2 * UNBOUNDED).tolist()
        latest = np.minimum(start_high, finish_high - duration)
        latest = np.where(allowed, latest, -1).tolist()
        lasts, first_mode = duration.tolist(), tables.first_mode.tolist()

        finishes, starts = [0] * tables.jobs, [0] * tables.jobs
        for job in instance.order:
            ready = max([finishes[own] for own in instance.predecessors[job]] or [0])
            finishes[job] = 2 * UNBOUNDED
            for mode in range(first_mode[job], first_mode[job + 1]):
                earliest[mode] = max(earliest[mode], ready)
                finishes[job] = min(finishes[job], earliest[mode] + lasts[mode])
        for job in reversed(instance.order):
            due = min([starts[own] for own in instance.successors[job]] or [UNBOUNDED])
            starts[job] = -1
            for mode in range(first_mode[job], first_mode[job + 1]):
                latest[mode] = min(latest[mode], due - lasts[mode])
                starts[job] = max(starts[job], latest[mode])

        if instance.deadline is not None and earliest[-1] > instance.deadline:
            return None
        if not tables.counts_makespan and earliest[-1] < latest[-1] < UNBOUNDED:
            earliest[-1] = latest[-1]  # the sink loses nothing by waiting
        windows = Windows(np.array(earliest, np.int64), np.array(latest, np.int64))
        has_mode = tables.most(windows.earliest <= windows.latest)
        return windows if has_mode.all() else None

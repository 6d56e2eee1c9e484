"""The compiled side of one run: its arrays, its budget, and the way back from arrays to a schedule."""

import hashlib
import time
from collections.abc import Iterator, Sequence

import numpy as np

from psplib_energy.model import limits
from psplib_energy.solvers.kernels import arrays
from psplib_energy.solvers.kernels.arrays import (
    BEST,
    BUDGET,
    NO_COST,
    STOP,
    TRACED,
    USED,
    Array,
)
from psplib_energy.solvers.parts.run import Run

_FIRST_ROUND = 1000  # schedules


class Engine:
    """Use as a context manager: on leaving, the best schedule and the count go to the run."""

    def __init__(
        self, run: Run, choices: Sequence[Sequence[int]] | None = None
    ) -> None:
        instance = run.instance
        self.run = run
        self.choices = choices or arrays.usable_modes(instance)
        self.project = arrays.pack(instance, run.objective, self.choices)
        digest = hashlib.sha256(f"{run.seed}:{instance.fingerprint}".encode()).digest()
        self.space = arrays.workspace(
            self.project, instance.horizon, int.from_bytes(digest[:8], "big")
        )
        self.order = np.array(instance.order, np.uint32)
        self.allow(run.schedules or limits.SCHEDULES)

    def __enter__(self) -> "Engine":
        self._started = self.run.elapsed()
        self.run.stop.on_request(lambda: self.space.counters.__setitem__(STOP, 1))
        return self

    def __exit__(self, *exception: object) -> None:
        run, space = self.run, self.space
        pace = (run.elapsed() - self._started) / max(1, int(space.counters[USED]))
        for units, cost in space.trace[: space.counters[TRACED]].tolist():
            run.mark(
                cost, run.used + units / self.project.unit, self._started + units * pace
            )
        run.used += self.used
        if self.has_schedule:
            run.offer(self.mode_numbers(space.best[0]), space.best[1].tolist())

    @property
    def used(self) -> float:
        return int(self.space.counters[USED]) / self.project.unit

    @property
    def has_schedule(self) -> bool:
        return bool(self.space.counters[BEST] < NO_COST)

    def mode_numbers(self, modes: Array) -> list[int]:
        """The instance's 1-based modes for the kernels' numbering."""
        offsets = (modes - self.project.first_mode[:-1]).tolist()
        return [
            own[offset] + 1 for own, offset in zip(self.choices, offsets, strict=True)
        ]

    def shortest_modes(self) -> Array:
        job_of_mode = np.repeat(
            np.arange(self.project.jobs, dtype=np.int64),
            np.diff(self.project.first_mode),
        )
        return np.lexsort((self.project.duration, job_of_mode))[
            self.project.first_mode[:-1]
        ].astype(np.uint32)

    def allow(self, schedules: int) -> None:
        """Let the kernels go on until ``schedules`` more are used."""
        self.space.counters[BUDGET] = (
            self.space.counters[USED] + schedules * self.project.unit
        )

    def rounds(self, largest: int = 2_000_000) -> Iterator[int]:
        """The budget of each round, for methods that size themselves to their budget.

        A budget in schedules is one round. A time limit alone is filled with fresh rounds: a short one
        that measures the speed, then as long a one as the time left allows.
        """
        if self.run.schedules:
            yield self.run.schedules
            return
        size = _FIRST_ROUND
        while True:
            self.allow(size)
            started = time.perf_counter()
            yield size
            if (
                self.run.stop.requested
                or self.space.counters[BEST] <= self.run.cost_bound
            ):
                return
            fitting = (
                0.9 * self.run.remaining() * size / (time.perf_counter() - started)
            )
            size = int(min(max(fitting, _FIRST_ROUND), largest))

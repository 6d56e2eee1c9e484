"""What a method sees of its run: the task, the limits, and where to report schedules and bounds."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from typing import Any

from psplib_energy.model import Instance, Objective, Solution
from psplib_energy.validators.solution import check_solution


class SolverError(RuntimeError):
    """A solver returned something that the validator rejects."""


class Stop:
    """A request to finish now, passed on to whatever engine is at work."""

    def __init__(self) -> None:
        self.requested = False
        self.by_user = False
        self._listeners: list[Callable[[], object]] = []
        self._lock = threading.RLock()

    def on_request(self, listener: Callable[[], object]) -> None:
        with self._lock:
            self._listeners.append(listener)
            if self.requested:
                listener()

    def request(self, by_user: bool = False) -> None:
        with self._lock:
            self.requested = True
            self.by_user |= by_user
            for listener in self._listeners:
                listener()


@dataclass
class Run:
    instance: Instance
    objective: Objective
    seed: int
    schedules: int | None
    time_limit: float | None
    parameters: dict[str, Any]
    stop: Stop = field(default_factory=Stop)

    def __post_init__(self) -> None:
        self.used = 0.0
        self.best: Solution | None = None
        self.cost: int | None = None
        self.cost_bound = self.objective.ideal
        self.has_proof = self.infeasible = False
        self.trace: list[tuple[float, float, int]] = []
        self.details: dict[str, float] = {}
        self._started = time.perf_counter()

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def remaining(self) -> float:
        """Seconds left; infinite without a time limit, and 0 once a stop is requested."""
        if self.stop.requested:
            return 0.0
        return (
            math.inf
            if self.time_limit is None
            else max(0.0, self.time_limit - self.elapsed())
        )

    @property
    def solved(self) -> bool:
        return self.infeasible or (
            self.cost is not None and self.cost <= self.cost_bound
        )

    def mark(self, cost: int, schedules: float, seconds: float) -> None:
        """Add a point to the convergence trace if it is an improvement."""
        if not self.trace or cost < self.trace[-1][2]:
            self.trace.append((schedules, seconds, cost))

    def offer(
        self, modes: Sequence[int], starts: Sequence[int], uncounted: float = 0.0
    ) -> Solution:
        """Have the validator check a schedule (1-based modes), and keep it if it is the best so far."""
        score = check_solution(
            self.instance, Solution(self.instance.name, tuple(modes), tuple(starts))
        )
        if score.solution is None or score.makespan is None:
            raise SolverError(
                f"the solver returned an invalid schedule: {'; '.join(score.problems[:3])}"
            )
        cost = self.objective.cost(score.makespan, score.energy)
        if self.cost is None or cost < self.cost:
            self.best, self.cost = score.solution, cost
            self.mark(cost, self.used + uncounted, self.elapsed())
        return score.solution

    @contextmanager
    def time_limited(self) -> Iterator["Run"]:
        """Request a stop when the time is up."""
        timer = threading.Timer(
            min(self.remaining(), threading.TIMEOUT_MAX), self.stop.request
        )
        timer.daemon = True
        if self.time_limit is not None:
            timer.start()
        try:
            yield self
        finally:
            timer.cancel()

    def part(
        self, schedules: int, seconds: float, **parameters: Any
    ) -> AbstractContextManager["Run"]:
        """A run inside this one, with a budget and results of its own, that stops when this one does."""
        limit = seconds if math.isfinite(seconds) else None
        part = Run(
            self.instance, self.objective, self.seed, schedules, limit, parameters
        )
        self.stop.on_request(part.stop.request)
        return part.time_limited()

    def adopt(self, part: "Run") -> None:
        """Take over a finished part's count, trace and best schedule."""
        delay = part._started - self._started
        for schedules, seconds, cost in part.trace:
            self.mark(cost, self.used + schedules, delay + seconds)
        self.used += part.used
        if part.best:
            self.offer(part.best.modes, part.best.starts)

    def prove(self, cost: int) -> None:
        """Record that no schedule costs less than ``cost``."""
        self.cost_bound, self.has_proof = max(self.cost_bound, cost), True

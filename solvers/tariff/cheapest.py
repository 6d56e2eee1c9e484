"""Keeping the cheapest schedule that kernels find, with its exact cost."""

import math

from psplib_energy.model.power import schedule_cost
from psplib_energy.solvers.kernels.arrays import Array, numbered_modes
from psplib_energy.solvers.parts.engine import Engine


class Cheapest:
    """Stands between the kernels' costs, which are floats, and the run.

    The validator is too slow to see every improvement on a large project. So each goes
    into the trace, and only the last is offered.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._modes = numbered_modes(engine.run.instance, engine.choices)
        self._schedule: Array | None = None
        self._estimate = math.inf
        self._cost: int | None = None

    @property
    def meets_bound(self) -> bool:
        """Whether no schedule can be cheaper."""
        return self._cost is not None and self._cost <= self._engine.run.cost_bound

    def note(self, schedule: Array, estimate: float | None = None) -> None:
        """Take a feasible schedule, [job] of PLACEMENT.

        An ``estimate`` of its cost spares the exact sum if it is no improvement.
        """
        if estimate is not None:
            if estimate >= self._estimate:
                return
            self._estimate = estimate
        run = self._engine.run
        modes = [self._modes[mode] for mode in schedule["mode"].tolist()]
        cost = schedule_cost(run.instance, modes, schedule["start"].tolist())
        if self._cost is None or cost < self._cost:
            self._cost = cost
            self._schedule = schedule.copy()
            run.mark(cost, run.used + self._engine.used, run.elapsed())

    def offer(self) -> None:
        """Hand the cheapest schedule to the run, if there is one."""
        if self._schedule is not None:
            engine = self._engine
            modes = engine.mode_numbers(self._schedule["mode"])
            engine.run.offer(modes, self._schedule["start"].tolist(), engine.used)

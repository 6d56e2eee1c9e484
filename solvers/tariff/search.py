"""What ``memetic`` does for the objective ``energy-cost``, once it has a schedule."""

import math

import numpy as np

from psplib_energy.model import limits
from psplib_energy.solvers.kernels.accounting import affords
from psplib_energy.solvers.kernels.arrays import Array, check_table
from psplib_energy.solvers.kernels.compiler import python
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.tariff.annealing import (
    Cooling,
    anneal,
    population_size,
    survivors,
)
from psplib_energy.solvers.tariff.cheapest import Cheapest
from psplib_energy.solvers.tariff.eviction import no_evictions
from psplib_energy.solvers.tariff.timetable import empty_timetable

_STAGES = 100  # after each, the temperature falls and the dearest members drop out
_DESCENT = 50  # schedules, at most, for the first descent
_MEMORY = 0.8  # what a stage's cost still weighs after the next


def _stretch(schedule: Array, horizon: int) -> None:
    """Spread the starts over the whole horizon.

    Jobs that did not overlap still do not, so precedences and resources are kept.
    """
    makespan = max(schedule["start"][-1], 1)
    schedule["start"] = schedule["start"] * horizon // makespan


class _Pace:
    """How much of a run's budget is gone, in schedules or in seconds."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._run = engine.run
        self._started = engine.run.elapsed()
        self._used_before = engine.used

    def _share_of_time(self) -> float:
        spent = self._run.elapsed() - self._started
        return spent / (spent + self._run.remaining() + 1e-9)

    def progress(self) -> float:
        """From 0 to 1.

        Beside a budget in schedules the clock counts only once it is far ahead, so that
        a run that ends in time can be repeated, and one that does not still cools.
        """
        if not self._run.schedules:
            return self._share_of_time()
        used = self._engine.used - self._used_before
        return max(used / self.schedules(), 2 * self._share_of_time() - 1)

    def schedules(self) -> float:
        """The budget of the annealing: as given, or else at the speed so far."""
        if self._run.schedules:
            return self._run.schedules - self._used_before
        used = self._engine.used - self._used_before
        return used / max(self._share_of_time(), 1e-9)


def cheapen(engine: Engine) -> None:
    """Search for the cheapest schedule, from the engine's best, which is feasible."""
    run, project, space = engine.run, engine.project, engine.space
    if not run.schedules:
        engine.allow(limits.SCHEDULES)
    horizon = max(run.instance.safe_horizon, int(space.best["start"][-1]))
    table = empty_timetable(engine, horizon)
    evictions = no_evictions(project)
    cooling = Cooling(project, table)
    cheapest = Cheapest(engine)
    cheapest.note(space.best)
    pace = _Pace(engine)

    def stage(members: Array, progress: float, schedules: float) -> Array:
        """Anneal the members in place, and return their costs."""
        costs = np.zeros(len(members), np.float64)
        units = math.ceil(max(schedules / len(members), 1) * project.real_jobs)
        rules = cooling.rules(progress)
        anneal(project, space, table, evictions, rules, members, costs, units)
        cheapest.note(members[costs.argmin()], costs.min())
        return costs

    # A short descent gives a fair schedule at once, and measures the speed.
    members = space.best[None].copy()
    if not run.instance.quotas:
        _stretch(members[0], horizon)
    stage(members, 1.0, min(_DESCENT, (run.schedules or math.inf) / _STAGES))

    usual_size = population_size(project.real_jobs, pace.schedules())
    size = run.parameters["population"] or usual_size
    check_table("the population", size * project.jobs)
    members = np.repeat(members, size, axis=0)
    # While it is warm a member's cost jumps about, so a moving sum judges it.
    recent_costs = np.zeros(size, np.float64)
    while python(affords)(space, 1) and run.remaining() and not cheapest.meets_bound:
        progress = pace.progress()
        kept = np.argsort(recent_costs, kind="stable")[: survivors(size, progress)]
        members = members[kept]
        costs = stage(members, progress, pace.schedules() / _STAGES)
        recent_costs = _MEMORY * recent_costs[kept] + costs
    cheapest.offer()

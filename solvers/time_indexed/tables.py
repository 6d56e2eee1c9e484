"""An instance and an objective as the arrays that the time-indexed LP is built from."""

import math
from fractions import Fraction

import numpy as np

from psplib_energy.model import Instance, Objective, limits
from psplib_energy.solvers.kernels.arrays import Array, demand_table
from psplib_energy.solvers.time_indexed.meter import Meter
from psplib_energy.solvers.time_indexed.products import PERIODS

_CROWDING = 1.15  # real schedules leave resources idle
_GROWTH = 1.3  # of the makespan, from one range to the next
_PERIOD_COST = 2.0  # in the LP's units, where only the makespan counts
_TARIFF_UNIT = 0.3  # of what a job pays above the lowest price, on average


class Tables:
    """The distinct executable modes are numbered through all jobs.

    The LP sees only what a mode adds to its job's least cost and consumption, in
    units of the mean such addition. That keeps its numbers near 1 at any scale. The
    *cost* of a mode is its energy, or under a tariff that times the lowest price.
    """

    def __init__(self, instance: Instance, objective: Objective) -> None:
        self.instance, self.objective = instance, objective
        self.horizon = instance.safe_horizon
        by_job = [
            list(dict.fromkeys(filter(instance.can_run, job.modes)))
            for job in instance.jobs
        ]
        counts = [len(own) for own in by_job]
        self.jobs = len(by_job)
        self.modes = [mode for own in by_job for mode in own]
        self.first_mode = np.cumsum([0, *counts], dtype=np.int64)
        self.job_of = np.repeat(np.arange(self.jobs, dtype=np.int64), counts)
        self.duration = np.array([mode.duration for mode in self.modes], np.int64)
        self.demands = demand_table(instance, self.modes)
        arcs = [
            (job, successor)
            for job, successors in enumerate(instance.successors)
            for successor in successors
        ]
        self.before, self.after = np.array(arcs, np.int64).T

        energy = np.array([instance.energy_of(mode) for mode in self.modes], np.int64)
        self.meter = Meter(instance, energy, self.duration)
        self.counts_makespan = bool(objective.product or objective.time)
        self._set_costs(energy)

        consumption = np.array([mode.consumption for mode in self.modes], np.int64)
        totals = np.array(instance.limits, np.int64)
        self.extra_consumption, self.consumption_unit = self._in_units(consumption)
        self.extra_consumption[:, self.most(consumption).sum(axis=0) <= totals] = 0
        spare = totals - self.least(consumption).sum(axis=0)
        self.spare = spare / self.consumption_unit

        shares = self.demands / np.maximum(np.array(instance.capacities, np.int64), 1)
        work = self.least(shares * self.duration[:, None]).sum(axis=0)
        drawing_time = self.meter.time_to_draw(instance.e_min or 0)
        self._crowded_makespan = _CROWDING * float(work.max(initial=drawing_time))
        self.first_horizon = self.range_end(instance.lb0)

    def _set_costs(self, energy: Array) -> None:
        objective, tariff = self.objective, self.instance.tariff
        prices = [int(bool(objective.product or objective.energy))]
        if tariff and objective.depends_on_starts:
            prices = list(tariff.prices)
        lowest, highest = min(prices), max(prices)
        energies = int(self.least(energy).sum()), int(self.most(energy).sum())
        self.least_cost = min(lowest * own for own in energies)
        self.most_cost = max(highest * own for own in energies)

        extra, unit = self._in_units(energy * float(lowest))
        surcharge = (sum(prices) / len(prices) - lowest) * energies[1] / self.jobs
        self.cost_unit = max(float(unit), _TARIFF_UNIT * surcharge)
        self.extra_cost = extra * (unit / self.cost_unit)

    def least(self, by_mode: Array) -> Array:
        """Each job's least value over its modes."""
        return np.minimum.reduceat(by_mode, self.first_mode[:-1])

    def most(self, by_mode: Array) -> Array:
        """Each job's greatest value over its modes."""
        return np.maximum.reduceat(by_mode, self.first_mode[:-1])

    def _in_units(self, by_mode: Array) -> tuple[Array, Array]:
        extra = by_mode - self.least(by_mode)[self.job_of]
        users = np.maximum(np.count_nonzero(extra, axis=0), 1)
        unit = np.maximum(extra.sum(axis=0) / users, 1.0)
        return extra / unit, unit

    def range_end(self, shortest: int) -> int:
        """Where to end a new range of makespans that begins at ``shortest``."""
        end = int(_GROWTH * max(shortest, self._crowded_makespan))
        deadline = self.instance.deadline
        if deadline is None:
            return end
        return min(end, deadline) if self.counts_makespan else deadline

    def cost(self, makespans: Array, bounds: Array) -> float:
        """The least integer cost of these makespans, with the LP's bound for each."""
        extras = np.maximum(bounds * self.cost_unit, 0)
        possible = extras <= self.most_cost - self.least_cost
        if self.objective.depends_on_starts:
            amounts = (self.least_cost + Fraction(own) for own in extras[possible])
            costs = (math.ceil(own * self.instance.power_scale) for own in amounts)
            return min(costs, default=math.inf)
        energies = (self.least_cost + math.ceil(own) for own in extras[possible])
        by_makespan = map(self.objective.cost, makespans[possible].tolist(), energies)
        return min(by_makespan, default=math.inf)

    def _cells(self, makespan: int) -> int:
        instance = self.instance
        modes = sum(len(job.modes) for job in instance.jobs)
        series = modes + len(self.before) + len(instance.capacities)
        series += len(instance.quotas)
        return series * (makespan + int(self.duration.max()) + 2 * PERIODS)

    def fits(self, makespan: int) -> bool:
        """Whether an LP up to this makespan stays within the limits on its size."""
        is_small = self._cells(makespan) <= limits.CASE_CELLS
        return is_small and self.jobs <= limits.CUT_PROJECT_JOBS

    @property
    def most_cases(self) -> int:
        """How many cases the checker will surely take."""
        return limits.CERTIFICATE_CELLS // (4 * self._cells(self.first_horizon))

    def lateness(self, makespans: Array, cost: float) -> Array:
        """What each makespan takes from the energy that a given cost allows."""
        objective = self.objective
        per_energy = float(objective.product) * makespans + float(objective.energy)
        if not per_energy.all():
            return _PERIOD_COST * (makespans - makespans[0])
        allowed = (cost - float(objective.time) * makespans) / per_energy
        return (allowed[0] - allowed) / self.cost_unit

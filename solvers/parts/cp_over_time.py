"""Quotas and the energy's cost in the CP-SAT model, in whole numbers.

Powers are taken times `Instance.power_scale`, so nothing is rounded. What would not
fit CP-SAT's 64 bits, or the memory, is refused before it is built.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model

from psplib_energy.model import InputError, Instance, Mode, Quota, limits
from psplib_energy.model.power import job_cost
from psplib_energy.solvers.parts.windows import intervals_within

# CP-SAT wants each sum, and the sum of all variables' ranges, to stay below 2^62.
_LARGEST_SUM = 2**60


class ModelTooLargeError(InputError):
    """The model would pass a limit on its size or on its numbers."""


class Option(NamedTuple):
    """A mode, the variable that says whether it is chosen, and its possible starts."""

    is_chosen: cp_model.IntVar
    mode: Mode
    window: range


class JobVariables(NamedTuple):
    """A job that may draw energy, as the model holds it."""

    start: cp_model.IntVar
    duration: cp_model.IntVar
    end: cp_model.IntVar
    options: Sequence[Option]  # none has an empty window

    def reach(self, quota: Quota) -> range:
        """The intervals in which it may run."""
        begin = min(window.start for _, _, window in self.options)
        end = max(window[-1] + mode.duration for _, mode, window in self.options)
        return intervals_within(quota, begin, end)


class MeteredModel:
    """Adds to a model of schedules what depends on when energy is drawn.

    ``largest`` is the greatest amount so far that the added parts can reach.
    """

    def __init__(
        self, model: cp_model.CpModel, instance: Instance, jobs: Sequence[JobVariables]
    ) -> None:
        self.model = model
        self.instance = instance
        self.jobs = jobs
        self.largest = 0
        self._size = 0
        self._sum_of_ranges = 0

    # Limits

    def _reserve(self, variables: int) -> None:
        self._size += variables
        if self._size > limits.CP_VARIABLES:
            raise ModelTooLargeError(
                f"the CP-SAT model of {self.instance.name} would need at least "
                f"{self._size:,} variables for its energy over time, "
                f"past the limit of {limits.CP_VARIABLES:,}",
                "Use a coarser unit of time, an earlier deadline, or memetic.",
            )

    def _admit(self, largest: int, sum_of_ranges: int) -> None:
        self.largest = max(self.largest, largest)
        self._sum_of_ranges += sum_of_ranges
        if self._sum_of_ranges > _LARGEST_SUM:
            raise ModelTooLargeError(
                f"the energy per period of {self.instance.name}, brought to whole "
                "numbers, is too large for CP-SAT's 64 bits",
                "Use coarser units or fewer different durations, or use exact or "
                "memetic.",
            )

    def _greatest_power(self, job: JobVariables) -> int:
        return max(self.instance.scaled_power(mode) for _, mode, _ in job.options)

    def _scaled_limit(self, quota: Quota, interval: int, most: int) -> int:
        """An interval's limit, or ``most`` if that is all the jobs can draw."""
        limit = quota.limit(interval)
        if limit is None:
            return most
        return min(most, math.floor(limit * self.instance.power_scale))

    # Quotas

    def keep_quotas(self, horizon: int) -> None:
        """Add the quotas, for schedules that end by ``horizon``."""
        quotas = self.instance.quotas
        self._reserve(sum(self._variables_for(quota, horizon) for quota in quotas))
        for quota in quotas:
            if quota.length == 1:
                self._cap_power(quota, horizon)
            else:
                self._limit_intervals(quota)

    def _variables_for(self, quota: Quota, horizon: int) -> int:
        if quota.length > 1:
            return 2 * sum(len(job.reach(quota)) for job in self.jobs)
        return horizon if len(set(quota.limits)) > 1 else 0

    def _cap_power(self, quota: Quota, horizon: int) -> None:
        """Power is a renewable resource. Fixed jobs fill it where its cap is lower."""
        model = self.model
        most = sum(map(self._greatest_power, self.jobs))
        count = min(len(quota.limits), horizon)
        caps = [self._scaled_limit(quota, period, most) for period in range(count)]
        highest = max(caps, default=most)
        intervals, powers = [], []
        for job in self.jobs:
            for is_chosen, mode, _ in job.options:
                if power := self.instance.scaled_power(mode):
                    interval = model.new_optional_fixed_size_interval_var(
                        job.start, mode.duration, is_chosen, ""
                    )
                    intervals.append(interval)
                    powers.append(power)
        for period in range(horizon if len(set(caps)) > 1 else 0):
            if withheld := highest - caps[period % count]:
                intervals.append(model.new_fixed_size_interval_var(period, 1, ""))
                powers.append(withheld)
        self._admit(most, sum(powers) * horizon)
        model.add_cumulative(intervals, powers, highest)

    def _limit_intervals(self, quota: Quota) -> None:
        draws = defaultdict(list)  # [interval]
        all_together = 0
        for job in self.jobs:
            most = max(
                self.instance.scaled_power(mode) * min(mode.duration, quota.length)
                for _, mode, _ in job.options
            )
            all_together += most
            reach = job.reach(quota)
            self._admit(all_together, most * len(reach))
            for interval in reach:
                if quota.limit(interval) is not None:
                    draws[interval].append(self._draw(job, quota, interval, most))
        for interval, own in draws.items():
            limit = self._scaled_limit(quota, interval, all_together)
            self.model.add(cp_model.LinearExpr.sum(own) <= limit)

    def _draw(
        self, job: JobVariables, quota: Quota, interval: int, most: int
    ) -> cp_model.IntVar:
        """A variable that is at least what a job draws in an interval."""
        model = self.model
        begin = interval * quota.length
        last_end = max(window[-1] + mode.duration for _, mode, window in job.options)
        end = min(begin + quota.length, last_end)
        longest = min(end - begin, max(mode.duration for _, mode, _ in job.options))
        # It is negative while the job lies apart from the interval.
        overlap = model.new_int_var(-last_end, longest, "")
        self._admit(0, self._greatest_power(job) * last_end)
        spans = [longest, job.duration, job.end - begin, end - job.start]
        model.add_min_equality(overlap, spans)
        draw = model.new_int_var(0, most, "")
        for is_chosen, mode, _ in job.options:
            if power := self.instance.scaled_power(mode):
                model.add(draw >= power * overlap).only_enforce_if(is_chosen)
        return draw

    # The tariff

    def energy_cost(self) -> cp_model.LinearExpr:
        """The integer cost, through a Boolean for each job, mode and start."""
        model = self.model
        self._reserve(
            sum(len(window) for job in self.jobs for _, _, window in job.options)
        )
        terms, costs = [], []
        dearest_total = 0
        for job in self.jobs:
            starts_at, own_costs = [], []
            starts: list[int] = []
            for is_chosen, mode, window in job.options:
                in_mode = [model.new_bool_var("") for _ in window]
                model.add_exactly_one([~is_chosen, *in_mode])
                starts_at += in_mode
                starts += window
                own_costs += [job_cost(self.instance, mode, start) for start in window]
            model.add_exactly_one(starts_at)
            model.add(job.start == cp_model.LinearExpr.weighted_sum(starts_at, starts))
            dearest_total += max(map(abs, own_costs))
            self._admit(dearest_total, sum(map(abs, own_costs)))
            terms += starts_at
            costs += own_costs
        return cp_model.LinearExpr.weighted_sum(terms, costs)

"""Plain reasons why an instance can have no schedule. Finding none proves nothing."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from psplib_energy.model import Instance, Mode, Quota
from psplib_energy.validators.wording import name_quota

_STEPS = 2_000_000  # intervals looked at for one instance, before giving up


def infeasibility(instance: Instance) -> Iterator[str]:
    """Each reason that a short calculation shows."""
    yield from _jobs_too_large(instance)
    yield from _limits_too_low(instance)
    late = list(_deadline_too_early(instance))
    yield from late
    yield from _quotas_too_low(instance)
    if instance.quotas:
        yield from _jobs_without_a_place(instance, check_deadline=not late)


def _jobs_too_large(instance: Instance) -> Iterator[str]:
    if instance.grid and instance.grid.fits(instance.capacities):
        return
    for job, (modes, _) in enumerate(instance.jobs):
        if not any(map(instance.can_run, modes)):
            reason = _first_excess(instance, modes[0].demands)
            yield f"{instance.job_label(job)} has no executable mode: mode 1 {reason}"


def _first_excess(instance: Instance, demands: Sequence[int]) -> str:
    """The first demand that passes its capacity, in words. There must be one."""
    pairs = enumerate(zip(demands, instance.capacities, strict=True))
    return next(
        f"demands {demand} of {instance.resource_name(resource)}, "
        f"above its capacity of {capacity}"
        for resource, (demand, capacity) in pairs
        if demand > capacity
    )


def _limits_too_low(instance: Instance) -> Iterator[str]:
    for resource, limit in enumerate(instance.limits):
        is_energy = resource == instance.energy_resource
        if is_energy:
            least = instance.e_min or 0  # already at hand
        else:
            least = sum(
                min([mode.consumption[resource] for mode in job.modes])
                for job in instance.jobs
            )
        if least > limit:
            text = instance.energy_unit.text if is_energy else str
            yield (
                f"the jobs need at least {text(least)} of N {resource + 1}, "
                f"above its limit of {text(limit)}"
            )


def _deadline_too_early(instance: Instance) -> Iterator[str]:
    """The critical path, and the work on each renewable resource."""
    deadline = instance.deadline
    if deadline is None:
        return
    if deadline < instance.lb0:
        yield (
            f"the deadline is {deadline}, but the critical path takes {instance.lb0} "
            f"{instance.period_name}s even in the fastest modes"
        )
    for resource, capacity in enumerate(instance.capacities):
        work = sum(
            min(mode.duration * mode.demands[resource] for mode in job.modes)
            for job in instance.jobs
        )
        if capacity and work > capacity * deadline:
            yield (
                f"the deadline is {deadline}, but the jobs need at least {work} "
                f"unit-{instance.period_name}s of {instance.resource_name(resource)}, "
                f"which take {-(-work // capacity)} {instance.period_name}s at its "
                f"capacity of {capacity}"
            )


def _quotas_too_low(instance: Instance) -> Iterator[str]:
    """The least energy against all that a quota allows before the deadline."""
    if instance.deadline is None:
        return
    needed = instance.e_min or 0
    text = instance.energy_unit.text
    for index, quota in enumerate(instance.quotas):
        intervals = -(-instance.deadline // quota.length)
        reached = quota.limits[:intervals]
        limits = [limit for limit in reached if limit is not None]
        if len(limits) < len(reached):
            continue
        rounds, rest = divmod(intervals, len(quota.limits))
        allowed = rounds * sum(limits) + sum(limits[:rest])
        if needed > allowed:
            yield (
                f"the jobs need an energy of at least {text(needed)}, but "
                f"{_the_quota(instance, index)} allows {text(allowed)} "
                f"before the deadline of {instance.deadline}"
            )


def _the_quota(instance: Instance, index: int) -> str:
    name = name_quota(instance, index)
    return name if len(instance.quotas) > 1 else f"the {name}"


def _jobs_without_a_place(instance: Instance, check_deadline: bool) -> Iterator[str]:
    """Jobs that break a quota even alone, or wait for it until past the deadline."""
    places = _Places(instance)
    ready = [0] * len(instance.jobs)
    for job in instance.order:
        modes = list(filter(instance.can_run, instance.jobs[job].modes))
        finishes = [
            start + mode.duration
            for mode in modes
            if (start := places.earliest(mode, ready[job])) is not None
        ]
        if modes and not finishes:
            yield _fits_nowhere(instance, job, modes)
        finish = min(finishes, default=ready[job])
        for successor in instance.successors[job]:
            ready[successor] = max(ready[successor], finish)
    deadline = instance.deadline
    if check_deadline and deadline is not None and ready[-1] > deadline:
        yield (
            f"the deadline is {deadline}, but the critical path takes {ready[-1]} "
            f"{instance.period_name}s once each job waits for intervals whose limits "
            "can hold it"
        )


def _fits_nowhere(instance: Instance, job: int, modes: Sequence[Mode]) -> str:
    gentlest = min(modes, key=instance.scaled_power)
    power = Fraction(instance.energy_of(gentlest), gentlest.duration)
    period = instance.period_name
    quotas = "a quota" if len(instance.quotas) > 1 else _the_quota(instance, 0)
    return (
        f"{instance.job_label(job)} breaks {quotas} in every mode, wherever it starts "
        f"and even alone: at its lowest power it draws "
        f"{instance.energy_unit.text(power)} per {period} for {gentlest.duration} "
        + (f"{period}s" if gentlest.duration > 1 else period)
    )


class _Places:
    """Where a job that runs alone keeps all quotas."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._steps_left = _STEPS
        self._lowest = [
            min(
                (limit for limit in quota.limits if limit is not None), default=math.inf
            )
            for quota in instance.quotas
        ]

    def earliest(self, mode: Mode, ready: int) -> int | None:
        """No start from ``ready`` on that is earlier fits; None if no start does."""
        energy = self._instance.energy_of(mode)
        binding = [
            quota
            for quota, lowest in zip(self._instance.quotas, self._lowest, strict=True)
            if energy * min(quota.length, mode.duration) > lowest * mode.duration
        ]
        start = ready
        all_repeat_at = ready + math.lcm(*(quota.cycle for quota in binding))
        while start < all_repeat_at:
            tried = start
            for quota in binding:
                later = self._earliest_under(quota, energy, mode.duration, start)
                if later is None:
                    return None
                start = later
            if start == tried:
                return start
        return None

    def _earliest_under(
        self, quota: Quota, energy: int, duration: int, ready: int
    ) -> int | None:
        start = ready
        interval = start // quota.length
        while (begin := interval * quota.length) < start + duration:
            if not self._steps_left:
                break
            self._steps_left -= 1
            end = begin + quota.length
            limit = quota.limit(interval)
            overlap = min(end, start + duration) - max(begin, start)
            if limit is not None and energy * overlap > limit * duration:
                # The overlap shrinks again only as the job leaves the interval.
                start = end - limit * duration // energy
                if start >= ready + quota.cycle:
                    return None
            interval += 1
        return start

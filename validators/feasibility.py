"""Every way in which a complete schedule breaks its instance's constraints."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import add, itemgetter, le, neg

from psplib_energy.model import Instance, Mode
from psplib_energy.validators.metering import exceeded_quotas
from psplib_energy.validators.wording import name_jobs, name_periods

_FINISH = -1  # sorts before a start at the same time
_START = 1


def violations(
    instance: Instance, modes: Sequence[Mode], starts: Sequence[int]
) -> Iterator[str]:
    """A message for each violation, with its place and its size.

    The lists may end before the last job.
    """
    for job, start in enumerate(starts):
        if start < 0:
            yield f"{instance.job_label(job)} starts at {start}, before time 0"
    yield from _early_starts(instance, modes, starts)
    yield from _overloads(instance, modes, starts)
    yield from _exceeded_limits(instance, modes)
    yield from _late_finishes(instance, modes, starts)
    yield from exceeded_quotas(instance, modes, starts)


def _early_starts(
    instance: Instance, modes: Sequence[Mode], starts: Sequence[int]
) -> Iterator[str]:
    """Jobs that start before a predecessor has finished."""
    count = len(starts)
    for job, successors in enumerate(instance.arcs[:count]):
        finish = starts[job] + modes[job].duration
        for successor in successors:
            if successor < count and starts[successor] < finish:
                start = starts[successor]
                yield (
                    f"precedence: {instance.job_label(successor)} starts at {start}, "
                    f"but its predecessor {instance.job_label(job)} "
                    f"finishes at {finish} ({finish - start} too early)"
                )


def _peak_loads(modes: Sequence[Mode], starts: Sequence[int]) -> list[int]:
    """The most that is used at once of each renewable resource.

    The sort is stable, so at any one time all finishes come before all starts. The load
    then falls and rises to its true value, and never passes it on the way.
    """
    durations, demands, _ = zip(*modes, strict=True)
    times = [*map(add, starts, durations), *starts]
    in_order = itemgetter(*sorted(range(len(times)), key=times.__getitem__))
    return [
        max(accumulate(in_order((*map(neg, amounts), *amounts))))
        for amounts in zip(*demands, strict=True)
    ]


def _overloads(
    instance: Instance, modes: Sequence[Mode], starts: Sequence[int]
) -> Iterator[str]:
    """Stretches of time in which a renewable resource is used past its capacity.

    Sweeping over starts and finishes makes the cost independent of the times' size.
    """
    if not modes or all(map(le, _peak_loads(modes, starts), instance.capacities)):
        return
    events = []
    for job, mode in enumerate(modes):
        if mode.duration:
            events.append((starts[job], _START, job))
            events.append((starts[job] + mode.duration, _FINISH, job))
    events.sort()
    for resource, capacity in enumerate(instance.capacities):
        demands = [mode.demands[resource] for mode in modes]
        running: set[int] = set()
        load = 0
        since = 0
        for time, event, job in events:
            if not demands[job]:
                continue
            if load > capacity and time > since:
                yield (
                    f"resource {instance.resource_name(resource)}: {load} units are "
                    f"used by {name_jobs(instance, running)} "
                    f"in {name_periods(since, time - 1)}, "
                    f"but the capacity is {capacity} (over by {load - capacity})"
                )
            since = time
            if event == _START:
                load += demands[job]
                running.add(job)
            else:
                load -= demands[job]
                running.remove(job)


def _exceeded_limits(instance: Instance, modes: Sequence[Mode]) -> Iterator[str]:
    """Non-renewable resources of which the modes use too much."""
    for resource, limit in enumerate(instance.limits):
        used = sum([mode.consumption[resource] for mode in modes])
        if used > limit:
            is_energy = resource == instance.energy_resource
            kind = "energy budget" if is_energy else "non-renewable resource"
            text = instance.energy_unit.text if is_energy else str
            yield (
                f"{kind} N {resource + 1}: the modes use {text(used)}, "
                f"but the limit is {text(limit)} (over by {text(used - limit)})"
            )


def _late_finishes(
    instance: Instance, modes: Sequence[Mode], starts: Sequence[int]
) -> Iterator[str]:
    """Jobs that finish after the deadline. The sink is named only if it alone does."""
    deadline = instance.deadline
    if deadline is None:
        return
    finishes = [
        start + mode.duration for start, mode in zip(starts, modes, strict=True)
    ]
    late = [job for job, finish in enumerate(finishes) if finish > deadline]
    real_jobs = [job for job in late if job < instance.job_count - 1]
    for job in real_jobs or late:
        yield (
            f"deadline: {instance.job_label(job)} finishes at {finishes[job]}, "
            f"but the deadline is {deadline} ({finishes[job] - deadline} too late)"
        )

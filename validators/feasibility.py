"""Every way in which a complete schedule breaks its instance's constraints."""

from collections.abc import Collection, Iterator, Sequence

from psplib_energy.model import Instance, Mode

_JOBS_SHOWN = 12
_JOBS_ONLY_COUNTED = 100  # sorting this many for each message would take too long
_FINISH = -1  # sorts before a start at the same time
_START = 1


def list_jobs(numbers: Sequence[int]) -> str:
    """``job 3`` or ``jobs 3, 7``, cut short if there are many."""
    noun = "jobs" if len(numbers) > 1 else "job"
    shown = ", ".join(map(str, numbers[:_JOBS_SHOWN]))
    hidden = len(numbers) - _JOBS_SHOWN
    if hidden > 0:
        return f"{noun} {shown} and {hidden} more"
    return f"{noun} {shown}"


def violations(
    instance: Instance, modes: Sequence[Mode], starts: Sequence[int]
) -> Iterator[str]:
    """A message for each violation, with its place and its size.

    The lists may end before the last job.
    """
    for job, start in enumerate(starts):
        if start < 0:
            yield f"job {job + 1} starts at {start}, before time 0"
    yield from _early_starts(instance, modes, starts)
    yield from _overloads(instance, modes, starts)
    yield from _exceeded_limits(instance, modes)


def _early_starts(
    instance: Instance, modes: Sequence[Mode], starts: Sequence[int]
) -> Iterator[str]:
    """Jobs that start before a predecessor has finished."""
    for job, successors in enumerate(instance.successors[: len(starts)]):
        finish = starts[job] + modes[job].duration
        for successor in successors:
            if successor < len(starts) and starts[successor] < finish:
                start = starts[successor]
                yield (
                    f"precedence: job {successor + 1} starts at {start}, "
                    f"but its predecessor job {job + 1} finishes at {finish} "
                    f"({finish - start} too early)"
                )


def _overloads(
    instance: Instance, modes: Sequence[Mode], starts: Sequence[int]
) -> Iterator[str]:
    """Stretches of time in which a renewable resource is used past its capacity.

    Sweeping over starts and finishes makes the cost independent of the times' size.
    """
    events = []
    for job, mode in enumerate(modes):
        if mode.duration:
            events.append((starts[job], _START, job))
            events.append((starts[job] + mode.duration, _FINISH, job))
    events.sort()
    for resource, capacity in enumerate(instance.capacities):
        demands = [mode.demands[resource] for mode in modes]
        running: set[int] = set()  # job numbers
        load = 0
        since = 0
        for time, event, job in events:
            if not demands[job]:
                continue
            if load > capacity and time > since:
                yield (
                    f"resource R {resource + 1}: {load} units are used by "
                    f"{_users(running)} in {_periods(since, time - 1)}, "
                    f"but the capacity is {capacity} (over by {load - capacity})"
                )
            since = time
            if event == _START:
                load += demands[job]
                running.add(job + 1)
            else:
                load -= demands[job]
                running.remove(job + 1)


def _users(running: Collection[int]) -> str:
    if len(running) >= _JOBS_ONLY_COUNTED:
        return f"{len(running)} jobs"
    return list_jobs(sorted(running))


def _periods(first: int, last: int) -> str:
    return f"period {first}" if first == last else f"periods {first} to {last}"


def _exceeded_limits(instance: Instance, modes: Sequence[Mode]) -> Iterator[str]:
    """Non-renewable resources of which the modes use too much."""
    for resource, limit in enumerate(instance.limits):
        used = sum(mode.consumption[resource] for mode in modes)
        if used > limit:
            is_energy = resource == instance.energy_resource
            kind = "energy budget" if is_energy else "non-renewable resource"
            yield (
                f"{kind} N {resource + 1}: the modes use {used}, "
                f"but the limit is {limit} (over by {used - limit})"
            )

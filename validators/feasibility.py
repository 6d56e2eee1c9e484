"""Every way in which a complete schedule breaks its instance's constraints."""

from collections.abc import Iterator, Sequence

from psplib_energy.model import Instance, Mode

_JOBS_SHOWN = 12


def list_jobs(numbers: Sequence[int]) -> str:
    """``job 3`` or ``jobs 3, 7``, cut short if there are many."""
    rest = (
        f" and {len(numbers) - _JOBS_SHOWN} more" if len(numbers) > _JOBS_SHOWN else ""
    )
    return f"job{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers[:_JOBS_SHOWN]))}{rest}"


def violations(
    instance: Instance, modes: Sequence[Mode], starts: Sequence[int]
) -> Iterator[str]:
    """A message for each violation, with its place and its size. The lists may end before the last job."""
    for job, start in enumerate(starts):
        if start < 0:
            yield f"job {job + 1} starts at {start}, before time 0"
    for job, successors in enumerate(instance.successors[: len(starts)]):
        finish = starts[job] + modes[job].duration
        for successor in successors:
            if successor < len(starts) and starts[successor] < finish:
                yield (
                    f"precedence: job {successor + 1} starts at {starts[successor]}, but its predecessor "
                    f"job {job + 1} finishes at {finish} ({finish - starts[successor]} too early)"
                )
    yield from _overloads(instance, modes, starts)
    for resource, limit in enumerate(instance.limits):
        used = sum(mode.consumption[resource] for mode in modes)
        if used > limit:
            kind = (
                "energy budget"
                if resource == instance.energy_resource
                else "non-renewable resource"
            )
            yield f"{kind} N {resource + 1}: the modes use {used}, but the limit is {limit} (over by {used - limit})"


def _overloads(
    instance: Instance, modes: Sequence[Mode], starts: Sequence[int]
) -> Iterator[str]:
    # Sweeping over starts and finishes makes the cost independent of how large the times are.
    timed = [job for job, mode in enumerate(modes) if mode.duration]
    events = sorted(
        [(starts[job], 1, job) for job in timed]
        + [(starts[job] + modes[job].duration, -1, job) for job in timed]
    )
    for resource, capacity in enumerate(instance.capacities):
        demands = [mode.demands[resource] for mode in modes]
        running: dict[int, None] = {}
        load = since = 0
        for time, sign, job in events:
            if not demands[job]:
                continue
            if load > capacity and time > since:
                periods = (
                    f"period {since}"
                    if time == since + 1
                    else f"periods {since} to {time - 1}"
                )
                users = (
                    list_jobs(sorted(running))
                    if len(running) < 100
                    else f"{len(running)} jobs"
                )
                yield (
                    f"resource R {resource + 1}: {load} units are used by {users} in {periods}, "
                    f"but the capacity is {capacity} (over by {load - capacity})"
                )
            since = time
            load += sign * demands[job]
            if sign > 0:
                running[job + 1] = None
            else:
                del running[job + 1]

"""The resource profile: finding a job's earliest start, and booking it."""

from numba.cpython.unsafe.numbers import leading_zeros

from psplib_energy.solvers.kernels.arrays import BLOCK, Array, Project, Workspace
from psplib_energy.solvers.kernels.compiler import inline, kernel, unsigned
from psplib_energy.solvers.kernels.vectors import conflicts, subtract


@inline
def ready_time(project: Project, finish: Array, job: int, direction: int) -> int:
    """When the last of a job's predecessors finishes."""
    side, links = unsigned(direction), project.links
    link, end = (
        project.link_start[side, job],
        project.link_start[side, unsigned(job + 1)],
    )
    ready = 0
    while (
        link < end
    ):  # three at a time, so that nearly every job takes exactly one turn
        pair = max(finish[links[link]], finish[links[unsigned(link + 1)]])
        ready = max(ready, max(pair, finish[links[unsigned(link + 2)]]))
        link = unsigned(link + 3)
    return ready


@kernel
def _earliest_wide(
    profile: Array, demand: Array, lanes: Array, mode: int, duration: int, start: int
) -> int:
    period = start + duration - 1
    clear = start  # the periods from `start` up to here are known to fit
    while period >= clear:
        for word in range(len(demand)):
            if (profile[word, period] - demand[word, mode]) & lanes[1, word] != lanes[
                1, word
            ]:
                clear, start = start + duration, period + 1
                period = start + duration
                break
        period -= 1
    return start


@inline
def earliest_start(project: Project, profile: Array, mode: int, start: int) -> int:
    """The first time from ``start`` on at which a mode fits. Each step jumps past the window's last conflict."""
    duration = project.duration[mode]
    if duration > BLOCK or len(project.demand) > 1:
        return _earliest_wide(
            profile, project.demand, project.lanes, mode, duration, start
        )
    need, guard, window = (
        project.demand[0, mode],
        project.lanes[1, 0],
        (1 << duration) - 1,
    )
    while True:
        blocked = conflicts(profile, 0, start, need, guard)
        if not blocked & window:
            return start
        while (
            blocked & window
        ):  # periods past the block count as free here, and the next turn tests them
            jump = 64 - leading_zeros(blocked & window)
            blocked >>= jump
            start += jump


@kernel
def _book_wide(
    profile: Array, demand: Array, mode: int, start: int, duration: int, sign: int
) -> None:
    for word in range(len(demand)):
        for offset in range(0, duration, BLOCK):
            subtract(
                profile,
                word,
                start + offset,
                sign * demand[word, mode],
                duration - offset,
            )


@inline
def book(project: Project, profile: Array, mode: int, start: int, sign: int) -> None:
    """Take a mode's demands from the profile (``sign`` 1) or give them back (−1)."""
    duration = project.duration[mode]
    if duration > BLOCK or len(project.demand) > 1:
        _book_wide(profile, project.demand, mode, start, duration, sign)
    else:
        subtract(profile, 0, start, sign * project.demand[0, mode], duration)


@inline
def clear(project: Project, space: Workspace, periods: int) -> None:
    for word in range(len(project.demand)):
        capacity = project.lanes[0, word]
        for period in range(periods):
            space.profile[word, period] = capacity

"""The resource profile: finding a job's earliest start, and booking it.

The usual job has all its demands in one word and lasts no longer than a block. It takes
one vector operation. Any other job is *wide* and takes a loop.
"""

from numba.cpython.unsafe.numbers import leading_zeros

from psplib_energy.solvers.kernels.arrays import BLOCK, Array, Project
from psplib_energy.solvers.kernels.compiler import inline, kernel, unsigned
from psplib_energy.solvers.kernels.vectors import conflicts, subtract

TAKE, GIVE_BACK = 1, -1  # the signs with which `book` subtracts a demand


@inline
def ready_time(project: Project, finish: Array, job: int, direction: int) -> int:
    """When the last of a job's predecessors finishes."""
    links = project.links
    link = project.link_start[unsigned(direction), job]
    end = project.link_start[unsigned(direction), unsigned(job + 1)]
    ready = 0
    # Three at a time, so that nearly every job takes exactly one turn.
    while link < end:
        first = finish[links[link]]
        second = finish[links[unsigned(link + 1)]]
        third = finish[links[unsigned(link + 2)]]
        ready = max(ready, max(max(first, second), third))
        link = unsigned(link + 3)
    return ready


@kernel
def _earliest_wide(
    profile: Array, demand: Array, words: Array, mode: int, duration: int, start: int
) -> int:
    """Test the job's periods from its last one down, and restart after a conflict."""
    period = start + duration - 1
    untested = start  # the periods from `start` up to here are known to fit
    while period >= untested:
        for word in range(len(words)):
            guards = words[word].guards
            left = profile[word, period] - demand[word, mode]
            if left & guards != guards:
                untested = start + duration
                start = period + 1
                period = start + duration
                break
        period -= 1
    return start


@inline
def earliest_start(project: Project, profile: Array, mode: int, start: int) -> int:
    """The first time from ``start`` on at which a mode fits."""
    duration = project.duration[mode]
    if duration > BLOCK or len(project.words) > 1:
        return _earliest_wide(
            profile, project.demand, project.words, mode, duration, start
        )
    demand = project.demand[0, mode]
    guards = project.words[0].guards
    window = (1 << duration) - 1  # a bit for each of the job's periods
    while True:
        blocked = conflicts(profile, 0, start, demand, guards)
        if not blocked & window:
            return start
        # Jump past the window's last conflict. Periods beyond the block count as free
        # here, and the next turn tests them.
        while blocked & window:
            jump = 64 - leading_zeros(blocked & window)
            blocked >>= jump
            start += jump


@kernel
def _book_wide(
    profile: Array, demand: Array, mode: int, start: int, duration: int, sign: int
) -> None:
    for word in range(len(demand)):
        amount = sign * demand[word, mode]
        for offset in range(0, duration, BLOCK):
            subtract(profile, word, start + offset, amount, duration - offset)


@inline
def book(project: Project, profile: Array, mode: int, start: int, sign: int) -> None:
    """TAKE a mode's demands from the profile, or GIVE_BACK what was taken."""
    duration = project.duration[mode]
    if duration > BLOCK or len(project.words) > 1:
        _book_wide(profile, project.demand, mode, start, duration, sign)
    else:
        subtract(profile, 0, start, sign * project.demand[0, mode], duration)

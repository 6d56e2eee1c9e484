"""Forcing a job into a place, and undoing all that follows from it.

The jobs in its way are *evicted*: they are lifted, and wait in a queue for a new place.
"""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.kernels.arrays import (
    BACKWARD,
    FORWARD,
    Array,
    Project,
    Record,
    Workspace,
    by_reference,
    fields,
    indices,
    record,
)
from psplib_energy.solvers.kernels.compiler import inline, signed, unsigned
from psplib_energy.solvers.kernels.quotas import overdrawn
from psplib_energy.solvers.kernels.randomness import below
from psplib_energy.solvers.tariff.places import first_conflict
from psplib_energy.solvers.tariff.timetable import LIFTED, Timetable, lift, put

EARLIER, LATER, NEARER_SIDE = 0, 1, 2  # where an evicted job is pushed
_NO_JOB = -1

_EVICTED = fields(
    np.int64,
    "has_moved",
    "old_mode",
    "old_start",
    "is_pinned",  # it cannot be evicted again in this move
    "side",  # EARLIER or LATER
    "edge",  # the time by which it should finish, or else at which it should start
)
_COUNTS = fields(np.int64, "moved", "waiting", "front")


@by_reference
class Evictions(NamedTuple):
    """The state of one move."""

    jobs: Array  # [job] of _EVICTED
    moved: Array  # the jobs that have left their places
    queue: Array  # a ring of the lifted jobs, which begins at `counts.front`
    counts: Record  # _COUNTS


def no_evictions(project: Project) -> Evictions:
    """The state between two moves."""
    ring = 1 << project.jobs.bit_length()
    evicted = np.zeros(project.jobs, _EVICTED)
    return Evictions(evicted, indices(project.jobs), indices(ring), record(_COUNTS))


@inline
def evict(
    project: Project,
    space: Workspace,
    table: Timetable,
    evictions: Evictions,
    job: int,
    side: int,
    edge: int,
) -> None:
    """Lift a placed job, and queue it."""
    evicted, counts, queue = evictions.jobs[job], evictions.counts, evictions.queue
    if not evicted.has_moved:
        evicted.has_moved = 1
        evicted.old_mode = table.modes[job]
        evicted.old_start = table.starts[job]
        evictions.moved[counts.moved] = job
        counts.moved += 1
    evicted.side = side
    evicted.edge = edge
    queue[(counts.front + counts.waiting) & (len(queue) - 1)] = job
    counts.waiting += 1
    lift(project, space, table, job)


@inline
def next_waiting(evictions: Evictions) -> int:
    """Take the first job from the queue."""
    counts = evictions.counts
    job = evictions.queue[counts.front]
    counts.front = (counts.front + 1) & (len(evictions.queue) - 1)
    counts.waiting -= 1
    return job


@inline
def _late_neighbour(
    project: Project, finish: Array, job: int, direction: int, start: int
) -> int:
    """A predecessor in this ``direction`` of time that finishes after ``start``."""
    first = project.link_start[unsigned(direction), job]
    for offset in range(project.degree[unsigned(direction), job]):
        neighbour = project.links[unsigned(first + offset)]
        if finish[neighbour] > start:
            return signed(neighbour)
    return _NO_JOB


@inline
def _competes(
    project: Project, profile: Array, period: int, mode: int, other: int
) -> bool:
    """Whether mode ``other`` uses a resource that ``mode`` lacks in this period."""
    for word in range(len(project.words)):
        guards = project.words[word].guards
        lacking = guards & ~(profile[word, period] - project.demand[word, mode])
        used = guards & ~(guards - project.demand[word, other])
        if lacking & used:
            return True
    return False


@inline
def _rival(
    project: Project,
    space: Workspace,
    table: Timetable,
    evictions: Evictions,
    mode: int,
    periods: tuple[int, int],
    for_energy: bool,
) -> int:
    """A random job that runs in these ``periods``, and takes what the mode lacks."""
    begin, end = periods
    job = unsigned(below(space.random, project.jobs))
    for _ in range(project.jobs):
        job = unsigned(job + 1 if job + 1 < project.jobs else 0)
        runs = (table.finish[job] > begin) & (table.lead[job] > table.horizon - end)
        if runs and not evictions.jobs[job].is_pinned:
            other = table.modes[job]
            if for_energy:
                if project.energy[other]:
                    return signed(job)
            elif _competes(project, space.profile, begin, mode, other):
                return signed(job)
    return _NO_JOB


@inline
def force(
    project: Project,
    space: Workspace,
    table: Timetable,
    evictions: Evictions,
    job: int,
    mode: int,
    start: int,
    rivals_side: int,
) -> bool:
    """Place a lifted job, evicting others until it fits. Returns whether it could.

    Predecessors are pushed earlier, successors later, and rivals for a resource or for
    energy to ``rivals_side``.
    """
    duration = project.duration[mode]
    finish = start + duration
    while True:
        side = EARLIER
        other = _late_neighbour(project, table.finish, job, FORWARD, start)
        if other == _NO_JOB:
            side = LATER
            mirrored_start = table.horizon - finish
            other = _late_neighbour(project, table.lead, job, BACKWARD, mirrored_start)
        if other == _NO_JOB:
            period = first_conflict(project, space.profile, mode, start, finish)
            for_energy = period == finish
            periods = (period, period + 1)
            if for_energy:
                periods = overdrawn(table.meters, mode, duration, start)
                if periods[1] == 0:
                    put(project, space, table, job, mode, start)
                    return True
            other = _rival(project, space, table, evictions, mode, periods, for_energy)
            side = rivals_side
        if other == _NO_JOB or evictions.jobs[other].is_pinned:
            return False
        if side == NEARER_SIDE:
            is_before = table.starts[other] + table.finish[other] < start + finish
            side = EARLIER if is_before else LATER
        edge = start if side == EARLIER else finish
        evict(project, space, table, evictions, unsigned(other), side, edge)


@inline
def undo(
    project: Project, space: Workspace, table: Timetable, evictions: Evictions
) -> None:
    """Put every job back where it was before the move."""
    moved = evictions.moved
    for step in range(evictions.counts.moved):
        if table.finish[moved[step]] != LIFTED:
            lift(project, space, table, moved[step])
        old = evictions.jobs[moved[step]]
        # For a moment the profile may be overbooked. Its sums come right in the end.
        put(project, space, table, moved[step], unsigned(old.old_mode), old.old_start)


@inline
def end_move(evictions: Evictions) -> None:
    """Forget the move."""
    counts = evictions.counts
    for step in range(counts.moved):
        evicted = evictions.jobs[evictions.moved[step]]
        evicted.has_moved = evicted.is_pinned = 0
    counts.moved = counts.waiting = 0

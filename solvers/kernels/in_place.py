"""Passes that change one job at a time inside a complete schedule: MM-FBI and the energy-saving pass."""

from psplib_energy.solvers.kernels.accounting import excess, settle, try_mode
from psplib_energy.solvers.kernels.arrays import (
    FORWARD,
    MAKESPAN,
    USED,
    Array,
    Project,
    Workspace,
)
from psplib_energy.solvers.kernels.compiler import entry, inline, kernel
from psplib_energy.solvers.kernels.modes import excess_after, switch
from psplib_energy.solvers.kernels.profile import (
    book,
    clear,
    earliest_start,
    ready_time,
)
from psplib_energy.solvers.kernels.schemes import job_at, sort_for_turn


@inline
def _book_all(project: Project, space: Workspace, modes: Array) -> None:
    excess(project, space.spare, modes)
    for job in range(project.jobs):
        book(
            project,
            space.profile,
            modes[job],
            space.finish[job] - project.duration[modes[job]],
            1,
        )


@kernel
def multi_mode_pass(
    project: Project, space: Workspace, order: Array, modes: Array, direction: int
) -> int:
    """Lova's MM-B or MM-F, against the ``direction`` of the latest schedule, which must keep the limits.

    Each job moves to the mode and time that finish first; the shorter mode wins a tie.
    """
    space.counters[USED] += project.unit
    makespan = space.counters[MAKESPAN]
    sort_for_turn(project, space, order, direction)
    for job in range(project.jobs):
        space.finish[job] = makespan - space.finish[job] + project.duration[modes[job]]
    _book_all(project, space, modes)
    for step in range(project.jobs):
        job = job_at(order, step, 1 - direction)
        current = modes[job]
        latest = space.finish[job] - project.duration[current]
        book(project, space.profile, current, latest, -1)
        ready = ready_time(project, space.finish, job, 1 - direction)
        best, finish = (
            current,
            earliest_start(project, space.profile, current, ready)
            + project.duration[current],
        )
        for mode in range(project.first_mode[job], project.first_mode[job + 1]):
            duration = project.duration[mode]
            needed = finish - (
                duration >= project.duration[best]
            )  # the latest finish with which it would win
            can_win = mode != current and ready + duration <= needed
            if (
                can_win
                and excess_after(project, space.spare, current, mode) == 0
                and try_mode(space)
            ):
                start = earliest_start(project, space.profile, mode, ready)
                if start + duration <= needed:
                    best, finish = mode, start + duration
        switch(project, space.spare, modes, job, best)
        book(project, space.profile, best, finish - project.duration[best], 1)
        space.finish[job] = finish
    clear(project, space, makespan)
    return settle(project, space, modes, 1 - direction)


@inline
def _due_time(
    project: Project,
    space: Workspace,
    modes: Array,
    job: int,
    direction: int,
    makespan: int,
) -> int:
    """When the first of a job's successors in ``direction`` starts."""
    due = makespan
    for link in range(
        project.link_start[1 - direction, job],
        project.link_start[1 - direction, job + 1],
    ):
        successor = project.links[link]
        due = min(due, space.finish[successor] - project.duration[modes[successor]])
    return due


@entry
def save_energy(
    project: Project, space: Workspace, modes: Array, direction: int, may_move: bool
) -> None:
    """The final pass: each job of the best schedule takes the cheapest mode that fits while all others stay.

    Time runs in ``direction``. A job keeps its start in that time, which backward is its ordinary finish. If it
    ``may_move``, it goes to the first place between its predecessors and successors where the mode fits.
    """
    makespan = space.best[1, project.jobs - 1]
    for job in range(project.jobs):
        modes[job], start = space.best[0, job], space.best[1, job]
        space.finish[job] = (
            start + project.duration[modes[job]]
            if direction == FORWARD
            else makespan - start
        )
    _book_all(project, space, modes)
    for job in range(1, project.jobs - 1):
        start = space.finish[job] - project.duration[modes[job]]
        ready = ready_time(project, space.finish, job, direction) if may_move else start
        due = _due_time(project, space, modes, job, direction, makespan)
        book(project, space.profile, modes[job], start, -1)
        for mode in range(project.first_mode[job], project.first_mode[job + 1]):
            duration = project.duration[mode]
            latest = due - duration if may_move else min(due - duration, ready)
            can_win = (
                project.energy[mode] < project.energy[modes[job]] and ready <= latest
            )
            if (
                can_win
                and excess_after(project, space.spare, modes[job], mode) == 0
                and try_mode(space)
            ):
                found = earliest_start(project, space.profile, mode, ready)
                if found <= latest:
                    switch(project, space.spare, modes, job, mode)
                    start = found
        book(project, space.profile, modes[job], start, 1)
        space.finish[job] = start + project.duration[modes[job]]
    end = project.jobs - 1 if direction == FORWARD else 0
    space.finish[end] = ready_time(project, space.finish, end, direction)
    clear(project, space, makespan)
    settle(project, space, modes, direction)

"""Passes that move one job at a time inside a complete schedule: MM-FBI and the energy-saving pass."""

from psplib_energy.solvers.kernels.arrays import BACKWARD, FORWARD, MAKESPAN, USED, Array, Project, Workspace
from psplib_energy.solvers.kernels.compiler import entry, inline, kernel
from psplib_energy.solvers.kernels.ledger import excess, settle, try_mode
from psplib_energy.solvers.kernels.modes import excess_after, switch
from psplib_energy.solvers.kernels.profile import book, clear, earliest_start, ready_time
from psplib_energy.solvers.kernels.schemes import job_at, sort_for_turn


@inline
def _book_all(project: Project, space: Workspace, modes: Array) -> None:
    excess(project, space.spare, modes)
    for job in range(project.jobs):
        book(project, space.profile, modes[job], space.finish[job] - project.duration[modes[job]], 1)


@kernel
def multi_mode_pass(project: Project, space: Workspace, order: Array, modes: Array, direction: int) -> int:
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
        best, finish = (current, earliest_start(project, space.profile, current, ready) + project.duration[current])
        for mode in range(project.first_mode[job], project.first_mode[job + 1]):
            duration = project.duration[mode]
            needed = finish - (duration >= project.duration[best])  # the latest finish with which it would win
            can_win = mode != current and ready + duration <= needed
            if can_win and excess_after(project, space.spare, current, mode) == 0 and try_mode(space):
                start = earliest_start(project, space.profile, mode, ready)
                if start + duration <= needed:
                    best, finish = mode, start + duration
        switch(project, space.spare, modes, job, best)
        book(project, space.profile, best, finish - project.duration[best], 1)
        space.finish[job] = finish
    clear(project, space, makespan)
    return settle(project, space, modes, 1 - direction)


@entry
def save_energy(project: Project, space: Workspace, modes: Array) -> None:
    """The papers' final pass: each job of the best schedule takes the cheapest mode that fits while all others stay."""
    for job in range(project.jobs):
        modes[job] = space.best[0, job]
        space.finish[job] = space.best[1, job] + project.duration[modes[job]]
    makespan = space.finish[project.jobs - 1]
    _book_all(project, space, modes)
    for job in range(1, project.jobs - 1):
        due = makespan
        for link in range(project.link_start[BACKWARD, job], project.link_start[BACKWARD, job + 1]):
            successor = project.links[link]
            due = min(due, space.finish[successor] - project.duration[modes[successor]])
        ready = ready_time(project, space.finish, job, FORWARD)
        book(project, space.profile, modes[job], space.finish[job] - project.duration[modes[job]], -1)
        for mode in range(project.first_mode[job], project.first_mode[job + 1]):
            can_win = project.energy[mode] < project.energy[modes[job]] and ready + project.duration[mode] <= due
            if can_win and excess_after(project, space.spare, modes[job], mode) == 0 and try_mode(space):
                finish = earliest_start(project, space.profile, mode, ready) + project.duration[mode]
                if finish <= due:
                    switch(project, space.spare, modes, job, mode)
                    space.finish[job] = finish
        book(project, space.profile, modes[job], space.finish[job] - project.duration[modes[job]], 1)
    space.finish[project.jobs - 1] = ready_time(project, space.finish, project.jobs - 1, FORWARD)
    clear(project, space, makespan)
    settle(project, space, modes, FORWARD)

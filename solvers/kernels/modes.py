"""Choosing and changing modes within the non-renewable limits."""

from psplib_energy.solvers.kernels.accounting import excess
from psplib_energy.solvers.kernels.arrays import Array, Project, Workspace
from psplib_energy.solvers.kernels.compiler import inline, kernel, signed
from psplib_energy.solvers.kernels.randomness import below

_REPAIR_TRIES = 30  # per job


@inline
def mode_count(project: Project, job: int) -> int:
    return signed(project.first_mode[job + 1]) - signed(project.first_mode[job])


@inline
def random_mode(project: Project, random: Array, job: int) -> int:
    return project.first_mode[job] + below(random, mode_count(project, job))


@inline
def other_mode(project: Project, random: Array, job: int, current: int) -> int:
    """A random mode other than the current one, if the job has one."""
    count = mode_count(project, job)
    if count == 1:
        return signed(current)
    mode = project.first_mode[job] + below(random, count - 1)
    return mode + (mode >= current)


@inline
def excess_after(project: Project, spare: Array, old: int, new: int) -> int:
    """The total excess over the limits if one job went from mode ``old`` to ``new``."""
    total = 0
    for resource in range(len(spare)):
        total -= min(
            0,
            spare[resource]
            + project.consumption[old, resource]
            - project.consumption[new, resource],
        )
    return total


@inline
def switch(project: Project, spare: Array, modes: Array, job: int, new: int) -> None:
    for resource in range(len(spare)):
        spare[resource] += (
            project.consumption[modes[job], resource]
            - project.consumption[new, resource]
        )
    modes[job] = new


@kernel
def repair(project: Project, space: Workspace, modes: Array) -> int:
    """Change random modes, never adding to the excess, until the limits hold or tries run out. Returns the excess."""
    over = excess(project, space.spare, modes)
    for _ in range(_REPAIR_TRIES * project.jobs):
        if over == 0:
            break
        job = below(space.random, project.jobs)
        mode = other_mode(project, space.random, job, modes[job])
        after = excess_after(project, space.spare, modes[job], mode)
        if after <= over:
            switch(project, space.spare, modes, job, mode)
            over = after
    if (
        over and len(project.limit) == 1
    ):  # with one limit, the thriftiest modes meet it if any do
        for job in range(project.jobs):
            for mode in range(project.first_mode[job], project.first_mode[job + 1]):
                if (
                    over
                    and project.consumption[mode, 0]
                    < project.consumption[modes[job], 0]
                ):
                    over = excess_after(project, space.spare, modes[job], mode)
                    switch(project, space.spare, modes, job, mode)
    return over

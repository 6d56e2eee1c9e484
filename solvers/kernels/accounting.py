"""The one place where schedules are counted and the best one is kept."""

from psplib_energy.solvers.kernels.arrays import (
    BEST,
    BUDGET,
    FORWARD,
    MAKESPAN,
    NO_COST,
    STOP,
    TRACED,
    USED,
    Array,
    Project,
    Workspace,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel


@inline
def affords(space: Workspace, units: int) -> bool:
    """Whether ``units`` more start-time searches are allowed. A stop request lets the first schedule through."""
    counters = space.counters
    return counters[USED] + units <= counters[BUDGET] and (
        counters[STOP] == 0 or counters[USED] == 0
    )


@inline
def try_mode(space: Workspace) -> bool:
    """Count one further mode tried for a job, if the budget has room for it."""
    if space.counters[USED] >= space.counters[BUDGET]:
        return False
    space.counters[USED] += 1
    return True


@inline
def cost_of(project: Project, makespan: int, energy: int) -> int:
    return (
        project.product_weight * makespan + project.energy_weight
    ) * energy + project.time_weight * makespan


@inline
def excess(project: Project, spare: Array, modes: Array) -> int:
    """By how much the modes exceed the non-renewable limits in total. Fills ``spare``."""
    total = 0
    for resource in range(len(project.limit)):
        left = project.limit[resource]
        for job in range(project.jobs):
            left -= project.consumption[modes[job], resource]
        spare[resource] = left
        total -= min(left, 0)
    return total


@kernel
def settle(project: Project, space: Workspace, modes: Array, direction: int) -> int:
    """The cost of the schedule in ``space.finish``, above NO_COST if it exceeds a limit. Keeps it if it is the best."""
    counters = space.counters
    makespan = space.finish[project.jobs - 1 if direction == FORWARD else 0]
    counters[MAKESPAN] = makespan
    over = excess(project, space.spare, modes)
    if over:
        return NO_COST + over
    energy = 0
    for job in range(project.jobs):
        energy += project.energy[modes[job]]
    cost = cost_of(project, makespan, energy)
    if cost < counters[BEST]:
        counters[BEST] = cost
        for job in range(project.jobs):
            space.best[0, job] = modes[job]
            space.best[1, job] = start_of(project, space, modes, job, direction)
        row = min(counters[TRACED], len(space.trace) - 1)
        space.trace[row, 0], space.trace[row, 1] = counters[USED], cost
        counters[TRACED] = row + 1
    return cost


@inline
def start_of(
    project: Project, space: Workspace, modes: Array, job: int, direction: int
) -> int:
    """A job's start in the latest schedule, in ordinary time. A backward schedule is its mirror image."""
    if direction == FORWARD:
        return space.finish[job] - project.duration[modes[job]]
    return space.counters[MAKESPAN] - space.finish[job]

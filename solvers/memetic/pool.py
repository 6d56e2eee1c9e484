"""The population: one individual per mode list, each with a list for either direction, shrinking over the run."""

from psplib_energy.solvers.kernels.accounting import start_of
from psplib_energy.solvers.kernels.arrays import Array, Project, Workspace
from psplib_energy.solvers.kernels.compiler import inline, kernel
from psplib_energy.solvers.kernels.operators import (
    COST,
    SIGNATURE,
    Population,
    clone,
    copy,
)
from psplib_energy.solvers.kernels.randomness import below
from psplib_energy.solvers.kernels.schemes import sort_by_start

# Individual i has its forward list in row 2i and its backward list in row 2i + 1. The last row is the child's.


@inline
def child_row(people: Population) -> int:
    return len(people.order) - 1


@inline
def cost_of_member(people: Population, member: int) -> int:
    return people.traits[2 * member, COST]


@inline
def worst_member(people: Population, size: int) -> int:
    worst = 0
    for member in range(size):
        if cost_of_member(people, member) > cost_of_member(people, worst):
            worst = member
    return worst


@inline
def better_of_two(people: Population, size: int, random: Array) -> int:
    first, second = below(random, size), below(random, size)
    return (
        first
        if cost_of_member(people, first) <= cost_of_member(people, second)
        else second
    )


@inline
def move_member(people: Population, target: int, source: int) -> None:
    for side in range(2):
        clone(people, 2 * target + side, 2 * source + side)


@kernel
def admit(
    project: Project,
    space: Workspace,
    people: Population,
    cost: int,
    direction: int,
    size: int,
    slot: int,
    by_times: bool,
) -> int:
    """Store the child, whose schedule is the latest, in place of its twin if it has one and else in ``slot``.

    Twins have the same modes, and with ``by_times`` the same starts. Returns the slot, or −1 if the twin is better.
    """
    order, modes = people.order[child_row(people)], people.modes[child_row(people)]
    signature = 0
    for job in range(project.jobs):
        start = start_of(project, space, modes, job, direction) if by_times else 0
        signature = signature * 0x2545F4914F6CDD1D + (start << 24) + modes[job]
    for member in range(size):
        if people.traits[2 * member, SIGNATURE] == signature:
            if cost > cost_of_member(people, member):
                return -1
            slot = member
    for side in range(2):
        sort_by_start(project, space, order, modes, direction, side)
        copy(people.order[2 * slot + side], order)
        copy(people.modes[2 * slot + side], modes)
    people.traits[2 * slot, COST], people.traits[2 * slot, SIGNATURE] = cost, signature
    return slot

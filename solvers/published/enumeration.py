"""Decoding every activity list, or every mode list, of a tiny project.

Both kernels write one signature per list. They take the direction as an argument: a
constant would make numba compile the serial scheme a second time.
"""

from psplib_energy.solvers.kernels.arrays import Array, Project, Workspace
from psplib_energy.solvers.kernels.compiler import entry
from psplib_energy.solvers.kernels.schemes import serial
from psplib_energy.solvers.published.individuals import signature


@entry
def decode_all_orders(
    project: Project,
    space: Workspace,
    order: Array,
    modes: Array,
    predecessor_bits: Array,
    signatures: Array,
    direction: int,
) -> int:
    """Build the activity lists in ``order``, depth first. Returns their number."""
    count = 0
    depth = 0  # the jobs in the list
    placed = 0  # a bit for each of them
    job = 0  # the next candidate for the list's end
    while depth >= 0:
        if job == project.jobs:  # no candidate is left, so take the last job back
            depth -= 1
            last = order[max(depth, 0)]
            placed &= ~(1 << last)
            job = last + 1
        elif placed & (1 << job) or predecessor_bits[job] & ~placed:
            job += 1
        else:
            order[depth] = job
            placed |= 1 << job
            depth += 1
            job = 0
            if depth == project.jobs:
                serial(project, space, order, modes, direction)
                signatures[count] = signature(project, space, modes, direction)
                count += 1
    return count


@entry
def decode_all_modes(
    project: Project,
    space: Workspace,
    order: Array,
    modes: Array,
    signatures: Array,
    direction: int,
) -> None:
    """Count up from ``modes``, with the jobs as digits, to fill ``signatures``."""
    for index in range(len(signatures)):
        serial(project, space, order, modes, direction)
        signatures[index] = signature(project, space, modes, direction)
        for job in range(project.jobs):
            modes[job] += 1
            if modes[job] < project.first_mode[job + 1]:
                break
            modes[job] = project.first_mode[job]

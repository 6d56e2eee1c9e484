"""The mode-search paper's exhaustive count (section 6.1): how many lists give how many different schedules."""

import math

import numpy as np

from psplib_energy.model import Instance, Objective, limits
from psplib_energy.solvers.kernels.arrays import FORWARD, Array, Project, Workspace
from psplib_energy.solvers.kernels.compiler import entry, inline
from psplib_energy.solvers.kernels.schemes import serial
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.published.common import signature

_MOST_JOBS = 12


@inline
def _signature(
    project: Project, space: Workspace, order: Array, modes: Array, direction: int
) -> int:
    serial(project, space, order, modes, direction)
    return signature(project, space, modes, direction)


@entry
def _all_orders(
    project: Project,
    space: Workspace,
    order: Array,
    modes: Array,
    before: Array,
    found: Array,
    direction: int,
) -> int:
    count = depth = placed = job = 0
    while depth >= 0:
        while job < project.jobs and (placed >> job & 1 or before[job] & ~placed):
            job += 1
        if job < project.jobs:
            order[depth] = job
            placed, depth, job = placed | 1 << job, depth + 1, 0
            if depth == project.jobs:
                found[count] = _signature(project, space, order, modes, direction)
                count += 1
        else:
            depth -= 1
            job = order[max(depth, 0)] + 1
            placed &= ~(1 << job - 1)
    return count


@entry
def _all_modes(
    project: Project,
    space: Workspace,
    order: Array,
    modes: Array,
    found: Array,
    direction: int,
) -> None:
    for index in range(len(found)):
        found[index] = _signature(project, space, order, modes, direction)
        for job in range(project.jobs):  # count up, with the jobs as digits
            modes[job] += 1
            if modes[job] < project.first_mode[job + 1]:
                break
            modes[job] = project.first_mode[job]


def count_lists(instance: Instance) -> tuple[int, int, int, int]:
    """Feasible activity lists and their distinct schedules, in the middle modes; then the same for
    the mode lists of one order.
    """
    limits.check_range("the number of jobs", len(instance.jobs), 2, _MOST_JOBS)
    engine = Engine(Run(instance, Objective.of(instance), 0, None, None, {}))
    project, first = engine.project, engine.project.first_mode
    before = np.array(
        [sum(1 << job for job in own) for own in instance.predecessors], np.int64
    )
    by_order = np.empty(math.factorial(len(instance.jobs) - 2), np.int64)
    orders = _all_orders(
        project,
        engine.space,
        engine.order.copy(),
        (first[:-1] + first[1:]) // 2,
        before,
        by_order,
        FORWARD,
    )
    by_modes = np.empty(math.prod(map(len, engine.choices)), np.int64)
    _all_modes(
        project, engine.space, engine.order, first[:-1].copy(), by_modes, FORWARD
    )
    return (
        orders,
        len(np.unique(by_order[:orders])),
        len(by_modes),
        len(np.unique(by_modes)),
    )

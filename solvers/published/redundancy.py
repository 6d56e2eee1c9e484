"""Section 6.1 of the mode-search paper: how many lists give how many schedules."""

import math
from typing import NamedTuple

import numpy as np

from psplib_energy.model import Instance, Objective, limits
from psplib_energy.solvers.kernels.arrays import FORWARD, Array
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.published.enumeration import (
    decode_all_modes,
    decode_all_orders,
)

_MOST_JOBS = 12


class ListCounts(NamedTuple):
    """The lists of either kind, and the different schedules that they give."""

    activity_lists: int
    activity_list_schedules: int
    mode_lists: int
    mode_list_schedules: int


def _schedules_by_order(engine: Engine) -> Array:
    """A signature for each feasible activity list, with the middle modes."""
    project, instance = engine.project, engine.run.instance
    middle_modes = (project.first_mode[:-1] + project.first_mode[1:]) // 2
    predecessor_bits = [sum(1 << job for job in own) for own in instance.predecessors]
    signatures = np.empty(math.factorial(project.jobs - 2), np.int64)
    count = decode_all_orders(
        project,
        engine.space,
        engine.order.copy(),
        middle_modes,
        np.array(predecessor_bits, np.int64),
        signatures,
        FORWARD,
    )
    return signatures[:count]


def _schedules_by_modes(engine: Engine) -> Array:
    """A signature for each mode list, with one activity list."""
    project = engine.project
    modes = project.first_mode[:-1].copy()
    signatures = np.empty(math.prod(map(len, engine.choices)), np.int64)
    decode_all_modes(project, engine.space, engine.order, modes, signatures, FORWARD)
    return signatures


def count_lists(instance: Instance) -> ListCounts:
    """Count exhaustively, which only a tiny instance allows."""
    limits.check_range("the number of jobs", len(instance.jobs), 2, _MOST_JOBS)
    engine = Engine(Run(instance, Objective.of(instance), 0, None, None, {}))
    by_order = _schedules_by_order(engine)
    by_modes = _schedules_by_modes(engine)
    return ListCounts(
        activity_lists=len(by_order),
        activity_list_schedules=len(np.unique(by_order)),
        mode_lists=len(by_modes),
        mode_list_schedules=len(np.unique(by_modes)),
    )

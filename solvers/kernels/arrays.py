"""The arrays that kernels work on, and their construction from an instance.

Modes are numbered through all jobs: job ``j`` has modes ``first_mode[j]`` to ``first_mode[j + 1] − 1``.
Arrays that hold indices are unsigned, which spares numba its test for negative indices.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psplib_energy.model import InputError, Instance, Mode, Objective, limits

Array = NDArray[Any]

FORWARD, BACKWARD = 0, 1
BLOCK = 16  # periods that one vector operation covers
NO_COST = 2**62  # above the cost of any schedule
USED, BUDGET, STOP, BEST, MAKESPAN, TRACED = range(6)  # entries of Workspace.counters
_WORD_BITS = 63
_TRACE_LENGTH = 1024


class Project(NamedTuple):
    """An instance and an objective, read-only."""

    first_mode: Array
    duration: Array
    energy: Array
    demand: Array  # [word, mode]: renewable demands packed into lanes
    lanes: Array  # [0, word]: the capacities with their guard bits; [1, word]: the guard bits alone
    consumption: Array  # [mode, limit], for the non-renewable limits that can bind
    limit: Array
    link_start: Array  # [direction, job]: where the job's predecessors in that direction begin in `links`
    degree: Array  # [direction, job]
    links: (
        Array  # each job's list is padded to a multiple of three by repeating an entry
    )
    jobs: int
    unit: int  # budget units in one schedule: one per real job
    product_weight: int
    time_weight: int
    energy_weight: int


class Workspace(NamedTuple):
    """Everything that a run changes."""

    profile: (
        Array  # [word, period]: free capacity, packed; all free between two schedules
    )
    finish: Array  # of the latest schedule, counted in its own direction
    bucket: Array  # one entry per period; all zero between two uses
    scratch: Array  # [3, job]
    free: Array  # [word]
    spare: Array  # [limit]: what the current modes leave; negative where they exceed it
    counters: Array
    random: Array
    best: Array  # [0]: modes, [1]: starts
    trace: Array  # [improvement]: budget units used, cost


def indices(*shape: int) -> Array:
    return np.zeros(shape, np.uint32)


def check_table(what: str, cells: int) -> None:
    if cells > limits.SOLVER_CELLS:
        raise InputError(
            f"{what} would need {cells:,} entries, past the limit of {limits.SOLVER_CELLS:,}"
        )


def usable_modes(instance: Instance) -> list[list[int]]:
    """For each job, the 0-based modes that fit the capacities."""
    return [
        [index for index, mode in enumerate(job.modes) if instance.can_run(mode)]
        for job in instance.jobs
    ]


def binding_limits(instance: Instance, choices: Sequence[Sequence[int]]) -> list[int]:
    """The non-renewable resources that some choice of modes would exceed."""
    return [
        resource
        for resource, limit in enumerate(instance.limits)
        if limit
        < sum(
            max([job.modes[m].consumption[resource] for m in own])
            for job, own in zip(instance.jobs, choices, strict=True)
        )
    ]


def demand_table(instance: Instance, modes: Sequence[Mode]) -> Array:
    """[mode, resource], with no demand for a mode that occupies no period."""
    table = np.array([mode.demands for mode in modes], np.int64).reshape(
        len(modes), len(instance.capacities)
    )
    table[[not mode.duration for mode in modes]] = 0
    return table


def _pack_lanes(capacities: Sequence[int], demands: Array) -> tuple[Array, Array]:
    """Give each resource a lane with a guard bit on top: a subtraction clears it only if the lane overflows."""
    words, lanes, shift = [np.zeros(len(demands), np.int64)], [[0, 0]], 0
    for resource, capacity in enumerate(capacities):
        width = capacity.bit_length()
        if shift + width + 1 > _WORD_BITS:
            words.append(np.zeros(len(demands), np.int64))
            lanes.append([0, 0])
            shift = 0
        guard = 1 << (shift + width)
        words[-1] |= demands[:, resource] << shift
        lanes[-1][0] |= guard | capacity << shift
        lanes[-1][1] |= guard
        shift += width + 1
    return np.array(words, np.int64), np.array(lanes, np.int64).T.copy()


def _pack_links(instance: Instance) -> tuple[Array, Array, Array]:
    sides = (instance.predecessors, instance.successors)
    links: list[int] = []
    starts = []
    for side in sides:
        starts.append([len(links)])
        for own in side:
            links += own + own[:1] * (-len(own) % 3)
            starts[-1].append(len(links))
    degrees = [list(map(len, side)) for side in sides]
    return (
        np.array(starts, np.uint32),
        np.array(degrees, np.uint32),
        np.array(links, np.uint32),
    )


def pack(
    instance: Instance, objective: Objective, choices: Sequence[Sequence[int]]
) -> Project:
    """The arrays of an instance with each job limited to its ``choices``, all of which must fit the capacities."""
    modes = [
        job.modes[index]
        for job, own in zip(instance.jobs, choices, strict=True)
        for index in own
    ]
    binding = binding_limits(instance, choices)
    consumption = np.array([mode.consumption for mode in modes], np.int64).reshape(
        len(modes), len(instance.limits)
    )
    return Project(
        np.array(list(accumulate(map(len, choices), initial=0)), np.uint32),
        np.array([mode.duration for mode in modes], np.int64),
        np.array([instance.energy_of(mode) for mode in modes], np.int64),
        *_pack_lanes(instance.capacities, demand_table(instance, modes)),
        np.ascontiguousarray(consumption[:, binding]),
        np.array([instance.limits[resource] for resource in binding], np.int64),
        *_pack_links(instance),
        len(instance.jobs),
        max(1, len(instance.jobs) - 2),
        objective.product,
        objective.time,
        objective.energy,
    )


def workspace(project: Project, horizon: int, seed: int) -> Workspace:
    # No schedule ends after the horizon. A search for another mode may look one job further, and a block past that.
    periods = horizon + int(project.duration.max()) + 2 * BLOCK
    check_table("the resource profile", periods * len(project.demand))
    counters = np.zeros(6, np.int64)
    counters[BEST] = NO_COST
    return Workspace(
        np.repeat(project.lanes[0][:, None], periods, axis=1),
        np.zeros(project.jobs, np.int64),
        indices(periods),
        indices(3, project.jobs),
        np.zeros(len(project.demand), np.int64),
        np.zeros(len(project.limit), np.int64),
        counters,
        np.array([seed], np.uint64),
        np.zeros((2, project.jobs), np.int64),
        np.zeros((_TRACE_LENGTH, 2), np.int64),
    )

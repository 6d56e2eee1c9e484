"""Building the kernels' arrays from an instance."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from psplib_energy.model import Instance, Objective
from psplib_energy.solvers.kernels.arrays import (
    BLOCK,
    COUNTERS,
    GENERATOR,
    IMPROVEMENT,
    NO_COST,
    PLACEMENT,
    WORD,
    Array,
    Project,
    Workspace,
    binding_limits,
    check_table,
    demand_table,
    indices,
    numbered_modes,
    record,
)
from psplib_energy.solvers.kernels.capacity import idle_profile

_WORD_BITS = 63
_TRACE_LENGTH = 1024


def _pack_resources(capacities: Sequence[int], demands: Array) -> tuple[Array, Array]:
    """`Project.demand` and `Project.words`: several resources in each 64-bit word.

    Each resource has a bit field with a guard bit on top. Subtracting a demand clears
    that bit only if the demand does not fit, so one subtraction tests a whole word.
    """
    most_words = max(1, len(capacities))
    packed = np.zeros((most_words, len(demands)), np.int64)
    words = np.zeros(most_words, WORD)
    word = shift = 0
    for resource, capacity in enumerate(capacities):
        width = capacity.bit_length()
        if shift + width + 1 > _WORD_BITS:
            word += 1
            shift = 0
        guard = 1 << (shift + width)
        packed[word] |= demands[:, resource] << shift
        words["capacity"][word] |= guard | (capacity << shift)
        words["guards"][word] |= guard
        shift += width + 1
    return packed[: word + 1].copy(), words[: word + 1]


def _pack_links(instance: Instance) -> tuple[Array, Array, Array]:
    """`Project.link_start`, `Project.degree` and `Project.links`."""
    links: list[int] = []
    starts = []
    degrees = []
    for neighbours in (instance.predecessors, instance.successors):
        starts.append([len(links)])
        degrees.append([len(own) for own in neighbours])
        for own in neighbours:
            padding = -len(own) % 3
            links += own + own[:1] * padding
            starts[-1].append(len(links))
    return (
        np.array(starts, np.uint32),
        np.array(degrees, np.uint32),
        np.array(links, np.uint32),
    )


def pack(
    instance: Instance, objective: Objective, choices: Sequence[Sequence[int]]
) -> Project:
    """An instance with each job limited to its ``choices`` of modes.

    All of these must fit the capacities, or a search for a start would not end.
    """
    modes = numbered_modes(instance, choices)
    first_mode = list(accumulate(map(len, choices), initial=0))
    demand, words = _pack_resources(instance.capacities, demand_table(instance, modes))
    link_start, degree, links = _pack_links(instance)
    binding = binding_limits(instance, choices)
    consumption = np.array([mode.consumption for mode in modes], np.int64)
    consumption = consumption.reshape(len(modes), len(instance.limits))
    return Project(
        first_mode=np.array(first_mode, np.uint32),
        duration=np.array([mode.duration for mode in modes], np.int64),
        energy=np.array([instance.energy_of(mode) for mode in modes], np.int64),
        demand=demand,
        words=words,
        consumption=np.ascontiguousarray(consumption[:, binding]),
        limit=np.array([instance.limits[resource] for resource in binding], np.int64),
        link_start=link_start,
        degree=degree,
        links=links,
        jobs=len(instance.jobs),
        real_jobs=max(1, len(instance.jobs) - 2),
        product_weight=objective.product,
        time_weight=objective.time,
        energy_weight=objective.energy,
    )


def workspace(project: Project, horizon: int, seed: int) -> Workspace:
    """The state of a run that has made no schedule yet."""
    # No schedule ends after the horizon. A search for another mode may look one job
    # further, and a block past that.
    periods = horizon + int(project.duration.max()) + 2 * BLOCK
    check_table("the resource profile", periods * len(project.words))
    counters = record(COUNTERS)
    counters.best_cost = NO_COST
    random = record(GENERATOR)
    random.state = np.uint64(seed)
    return Workspace(
        profile=idle_profile(project, periods),
        finish=np.zeros(project.jobs, np.int64),
        free=np.zeros(len(project.words), np.int64),
        spare=np.zeros(len(project.limit), np.int64),
        counters=counters,
        random=random,
        best=np.zeros(project.jobs, PLACEMENT),
        trace=np.zeros(_TRACE_LENGTH, IMPROVEMENT),
        per_period=indices(periods),
        per_job=indices(project.jobs),
        pending=indices(project.jobs),
        job_list=indices(project.jobs),
    )

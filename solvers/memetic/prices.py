"""The price of each job's time, in units of energy.

One period of makespan is worth ``rate`` units of energy (for η: energy / makespan). A job's duration delays the
project only as often as the job is critical, so its price is ``rate`` times its criticality, and a mode's priced
cost is ``energy + price · duration``. Criticality starts from a relaxation and then follows real schedules.
"""

from typing import NamedTuple

import numpy as np

from psplib_energy.model import Instance
from psplib_energy.solvers.kernels.accounting import excess
from psplib_energy.solvers.kernels.arrays import Array, Project, Workspace, demand_table
from psplib_energy.solvers.kernels.compiler import inline, kernel, signed, unsigned
from psplib_energy.solvers.kernels.critical_path import longest_paths
from psplib_energy.solvers.kernels.randomness import uniform
from psplib_energy.solvers.kernels.schemes import job_at

_FREE_ENERGY = 1e6  # the rate when only the makespan counts
_TYPICAL_SPEND = 5.0  # per job, when spending is a share of the limits
_RELAXATION_ROUNDS = 200
_RELAXATION_NOISE = 0.5
_CROWDING = 1.2  # real schedules leave resources idle, so work content counts for more than it is


class Market(NamedTuple):
    criticality: Array
    rate: Array  # [0]: energy that one period is worth; [1]: a factor that keeps binding limits
    spend: Array  # [mode]: energy, or the share of the binding limits if only the makespan counts
    work: Array  # [mode, resource]: duration times demand, in periods of the whole resource
    load: Array  # [mode]: the sum of its demands as shares of the capacities
    flow: Array  # [job]
    at_time: Array  # [period, 2]; all zero between two uses
    grain: float  # the size of a typical difference in spending between two modes; noise is scaled by it
    same_demands: bool  # whether the modes of every job differ in time and energy only


def open_market(
    instance: Instance, choices: list[list[int]], project: Project, space: Workspace
) -> Market:
    modes = [
        job.modes[index]
        for job, own in zip(instance.jobs, choices, strict=True)
        for index in own
    ]
    shares = demand_table(instance, modes) / np.maximum(instance.capacities, 1)
    spend = project.energy.astype(float)
    if not (project.product_weight or project.energy_weight):
        spend = (
            (project.consumption / np.maximum(project.limit, 1)).sum(axis=1)
            * _TYPICAL_SPEND
            * project.unit
        )
    first = np.repeat(project.first_mode[:-1], np.diff(project.first_mode))
    steps = np.abs(np.diff(spend))[np.diff(first) == 0]
    return Market(
        np.zeros(project.jobs),
        np.ones(2),
        spend,
        shares * project.duration[:, None],
        shares.sum(axis=1) + 1e-9,
        np.zeros(project.jobs),
        np.zeros((len(space.bucket), 2), np.float32),
        float(steps.mean()) / 1.6 if steps.any() else 1.0,  # 1 on the standard sets
        bool((shares == shares[first]).all()),
    )


@inline
def priced(project: Project, market: Market, job: int, mode: int) -> float:
    return (
        market.spend[mode]
        + market.rate[0] * market.criticality[job] * project.duration[mode]
    )


@inline
def total_energy(project: Project, modes: Array) -> int:
    energy = 0
    for job in range(project.jobs):
        energy += project.energy[modes[job]]
    return energy


@inline
def set_rate(project: Project, market: Market, makespan: float, energy: float) -> None:
    """The objective's own exchange rate at this point, lowered while limits bind."""
    per_energy = project.product_weight * makespan + project.energy_weight
    per_period = project.product_weight * energy + project.time_weight
    natural = (
        per_period / per_energy
        if per_energy
        else _TYPICAL_SPEND
        if len(project.limit)
        else _FREE_ENERGY
    )
    market.rate[0] = natural * (
        min(market.rate[1], 1.0) if per_energy else market.rate[1]
    )


@kernel
def choose_modes(
    project: Project, market: Market, modes: Array, noise: float, random: Array
) -> None:
    """Each job's cheapest mode at its price, blurred by ``noise``."""
    for job in range(project.jobs):
        least = np.inf
        for mode in range(project.first_mode[job], project.first_mode[job + 1]):
            cost = priced(project, market, job, mode) + noise * uniform(random)
            if cost < least:
                least, modes[job] = cost, mode


@inline
def busiest(project: Project, market: Market, modes: Array) -> tuple[float, int]:
    """The longest work content of any resource, in periods, and that resource."""
    longest, found = 0.0, 0
    for resource in range(market.work.shape[1]):
        periods = 0.0
        for job in range(project.jobs):
            periods += market.work[modes[job], resource]
        if periods > longest:
            longest, found = periods, resource
    return longest, found


@kernel
def observe(
    project: Project,
    market: Market,
    finish: Array,
    order: Array,
    modes: Array,
    direction: int,
    weight: float,
) -> None:
    """Move the criticalities towards those of one schedule, whose jobs ``order`` lists by start or by finish.

    One unit flows back from the project's end. A job passes its share to the predecessors that finish when it
    starts or, if it waited for a resource, to whichever jobs finish then, by their load.
    """
    flow, at_time, side = market.flow, market.at_time, unsigned(direction)
    for job in range(project.jobs):
        flow[job] = 0
        if project.duration[modes[job]]:
            at_time[finish[job], 1] += market.load[modes[job]]
    flow[job_at(order, project.jobs - 1, direction)] = 1
    for step in range(project.jobs - 1, -1, -1):
        job = job_at(order, step, direction)
        mode = modes[job]
        share = flow[job]
        if project.duration[mode]:
            share += (
                at_time[finish[job], 0] * market.load[mode] / at_time[finish[job], 1]
            )
        market.criticality[job] += weight * (share - market.criticality[job])
        if share > 0:
            start, first = (
                finish[job] - project.duration[mode],
                signed(project.link_start[side, job]),
            )
            tight = 0
            for link in range(first, first + project.degree[side, job]):
                tight += finish[project.links[link]] == start
            if tight == 0:
                at_time[start, 0] += share
            for link in range(first, first + project.degree[side, job]):
                if finish[project.links[link]] == start:
                    flow[project.links[link]] += share / tight
    for job in range(project.jobs):
        at_time[finish[job], 0] = at_time[finish[job], 1] = 0
        at_time[finish[job] - project.duration[modes[job]], 0] = 0


@kernel
def relax(
    project: Project, space: Workspace, market: Market, order: Array, modes: Array
) -> None:
    """First prices, without any schedule: modes and the longer of critical path and work content answer each other."""
    makespan = energy = 0.0
    for turn in range(_RELAXATION_ROUNDS):
        weight = 2 / (turn + 2)
        choose_modes(
            project, market, modes, _RELAXATION_NOISE * market.grain, space.random
        )
        path = longest_paths(project, order, modes, turn & 1, space.finish)
        periods, resource = busiest(project, market, modes)
        if periods * _CROWDING > path:
            for job in range(project.jobs):
                share = (
                    _CROWDING
                    * market.work[modes[job], resource]
                    / max(project.duration[modes[job]], 1)
                )
                market.criticality[job] += weight * (share - market.criticality[job])
        else:
            observe(project, market, space.finish, order, modes, turn & 1, weight)
        makespan += weight * (max(path, periods * _CROWDING) - makespan)
        energy += weight * (total_energy(project, modes) - energy)
        if len(project.limit):
            factor = 0.95 if excess(project, space.spare, modes) else 1.05
            market.rate[1] = min(max(market.rate[1] * factor, 1e-3), 1e3)
        set_rate(project, market, makespan, energy)

"""The range of numbers in which SCIP's answers are trusted, and how an instance is brought into it.

SCIP lets a row miss its limit by a millionth of its size, and takes two costs for equal if they differ by a
billionth. Within the range, both stay below half a unit. Past it, SCIP has given false bounds and ignored its
time limit, so it never sees larger numbers.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from psplib_energy.model import Instance, Job, Mode, Objective

LARGEST_AMOUNT = 500_000  # of one resource
LARGEST_COST = 500_000_000
_TOLERANCE = 1e-6


class Scaled(NamedTuple):
    """A problem in larger units. Each of its schedules is one of the original problem."""

    instance: Instance
    objective: Objective
    cost_unit: int  # the original cost of one unit of this objective
    is_exact: bool  # nothing was rounded, so what is proven here holds for the original


class _Resource(NamedTuple):
    needs: list[list[int]]  # [job][mode]
    available: int
    unit: int = 1
    is_exact: bool = True


def round_up(bound: float) -> int:
    """The whole number that a bound from SCIP proves, allowing for its tolerance."""
    bound = max(0.0, bound)
    return math.ceil(bound - min(_TOLERANCE * (1 + bound), 0.5))


def _in_larger_units(needs: list[list[int]], available: int, size: int) -> _Resource:
    """Divide by the common divisor if that brings ``size`` into the range, and else round against the schedule."""
    unit = math.gcd(*(need for own in needs for need in own)) or 1
    is_exact = size // unit <= LARGEST_AMOUNT
    if not is_exact:
        unit = -(-size // LARGEST_AMOUNT)
    scaled = [[-(-need // unit) for need in own] for own in needs]
    never_binds = available >= sum(map(max, needs))
    return _Resource(
        scaled,
        sum(map(max, scaled)) if never_binds else available // unit,
        unit,
        is_exact,
    )


def _unlimited(needs: list[list[int]]) -> _Resource:
    return _Resource([[0] * len(own) for own in needs], 0)


def _renewable(needs: list[list[int]], capacity: int) -> _Resource:
    if capacity <= LARGEST_AMOUNT:
        return _Resource(needs, capacity)
    if capacity >= sum(map(max, needs)):
        return _unlimited(needs)
    resource = _in_larger_units(needs, capacity, capacity)
    # A mode that fitted still does: at worst it takes the whole capacity.
    fitting = [
        [
            min(scaled, resource.available) if need <= capacity else scaled
            for need, scaled in zip(*own, strict=True)
        ]
        for own in zip(needs, resource.needs, strict=True)
    ]
    return resource._replace(needs=fitting)


def _nonrenewable(needs: list[list[int]], limit: int, is_minimised: bool) -> _Resource:
    most = sum(map(max, needs))
    if most <= LARGEST_AMOUNT:
        return _Resource(needs, min(limit, most))
    if limit >= most and not is_minimised:
        return _unlimited(needs)
    return _in_larger_units(needs, limit, most)


def _with_resources(
    instance: Instance,
    renewable: Sequence[_Resource],
    nonrenewable: Sequence[_Resource],
) -> Instance:
    def needs(resources: Sequence[_Resource], job: int, mode: int) -> tuple[int, ...]:
        return tuple(resource.needs[job][mode] for resource in resources)

    jobs = []
    for job, (modes, successors) in enumerate(instance.jobs):
        scaled = (
            Mode(
                mode.duration,
                needs(renewable, job, index),
                needs(nonrenewable, job, index),
            )
            for index, mode in enumerate(modes)
        )
        jobs.append(Job(tuple(scaled), successors))
    capacities = tuple(resource.available for resource in renewable)
    limits = tuple(resource.available for resource in nonrenewable)
    return replace(instance, jobs=tuple(jobs), capacities=capacities, limits=limits)


def scale_down(instance: Instance, objective: Objective, horizon: int) -> Scaled:
    """The problem in numbers that SCIP can take, for schedules that end by ``horizon``."""
    minimised = (
        instance.energy_resource if objective.product or objective.energy else None
    )
    renewable = [
        _renewable(
            [[mode.demands[resource] for mode in job.modes] for job in instance.jobs],
            capacity,
        )
        for resource, capacity in enumerate(instance.capacities)
    ]
    nonrenewable = [
        _nonrenewable(
            [
                [mode.consumption[resource] for mode in job.modes]
                for job in instance.jobs
            ],
            limit,
            resource == minimised,
        )
        for resource, limit in enumerate(instance.limits)
    ]
    scaled = _with_resources(instance, renewable, nonrenewable)

    energy_unit = 1 if minimised is None else nonrenewable[minimised].unit
    weights = (
        objective.product * energy_unit,
        objective.time,
        objective.energy * energy_unit,
    )
    cost_unit = math.gcd(*weights) or 1
    largest_cost = objective.cost(horizon, (scaled.e_max or 0) * energy_unit)
    cost_fits = largest_cost // cost_unit <= LARGEST_COST
    if not cost_fits:
        cost_unit = -(-largest_cost // LARGEST_COST)
    product, time, energy = (-(-weight // cost_unit) for weight in weights)
    is_exact = cost_fits and all(
        resource.is_exact for resource in renewable + nonrenewable
    )
    return Scaled(
        scaled,
        replace(objective, product=product, time=time, energy=energy),
        cost_unit,
        is_exact,
    )

"""The range of numbers in which SCIP is trusted, and how to bring an instance into it.

SCIP lets a row miss its limit by a millionth of its size, and takes two costs for equal
if they differ by a billionth. Within the range, both stay below half a unit. Past it,
SCIP has given false bounds and ignored its time limit, so it never sees larger numbers.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from psplib_energy.model import Instance, Job, Mode, Objective

LARGEST_AMOUNT = 500_000  # of one resource
LARGEST_COST = 500_000_000
_TOLERANCE = 1e-6

Needs = list[list[int]]  # [job][mode], of one resource


class Scaled(NamedTuple):
    """A problem in larger units. Each of its schedules is one of the original."""

    instance: Instance
    objective: Objective
    cost_unit: int  # the original cost of one unit of this objective
    is_exact: bool  # nothing was rounded, so what is proven here holds for the original


class _Resource(NamedTuple):
    """One resource, counted in multiples of ``unit``."""

    needs: Needs
    available: int
    unit: int = 1
    is_exact: bool = True


def round_up(bound: float) -> int:
    """The whole number that a bound from SCIP proves, allowing for its tolerance."""
    bound = max(0.0, bound)
    slack = min(_TOLERANCE * (1 + bound), 0.5)
    return math.ceil(bound - slack)


def _divide_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def _greatest_total(needs: Needs) -> int:
    return sum(max(own) for own in needs)


def _in_larger_units(needs: Needs, available: int, size: int) -> _Resource:
    """Bring ``size`` into the range, by the needs' common divisor if that suffices.

    Otherwise needs are rounded up and the amount available down.
    """
    unit = math.gcd(*(need for own in needs for need in own)) or 1
    is_exact = size // unit <= LARGEST_AMOUNT
    if not is_exact:
        unit = _divide_up(size, LARGEST_AMOUNT)
    scaled = [[_divide_up(need, unit) for need in own] for own in needs]
    never_binds = available >= _greatest_total(needs)
    scaled_available = _greatest_total(scaled) if never_binds else available // unit
    return _Resource(scaled, scaled_available, unit, is_exact)


def _unlimited(needs: Needs) -> _Resource:
    """A resource that never binds can as well be one that nobody needs."""
    return _Resource([[0] * len(own) for own in needs], available=0)


def _renewable(instance: Instance, index: int) -> _Resource:
    needs = [[mode.demands[index] for mode in job.modes] for job in instance.jobs]
    capacity = instance.capacities[index]
    if capacity <= LARGEST_AMOUNT:
        return _Resource(needs, capacity)
    if capacity >= _greatest_total(needs):
        return _unlimited(needs)
    resource = _in_larger_units(needs, capacity, size=capacity)
    # A mode that fitted still does: at worst it takes the whole capacity.
    for original, scaled in zip(needs, resource.needs, strict=True):
        for mode, need in enumerate(original):
            if need <= capacity:
                scaled[mode] = min(scaled[mode], resource.available)
    return resource


def _nonrenewable(instance: Instance, index: int, is_minimised: bool) -> _Resource:
    needs = [[mode.consumption[index] for mode in job.modes] for job in instance.jobs]
    limit = instance.limits[index]
    most = _greatest_total(needs)
    if most <= LARGEST_AMOUNT:
        return _Resource(needs, min(limit, most))
    if limit >= most and not is_minimised:
        return _unlimited(needs)
    return _in_larger_units(needs, limit, size=most)


def _with_resources(
    instance: Instance,
    renewable: Sequence[_Resource],
    nonrenewable: Sequence[_Resource],
) -> Instance:
    """The instance with its resources replaced."""
    jobs = []
    for job, (modes, successors) in enumerate(instance.jobs):
        scaled_modes = []
        for index, mode in enumerate(modes):
            demands = tuple(resource.needs[job][index] for resource in renewable)
            consumption = tuple(resource.needs[job][index] for resource in nonrenewable)
            scaled_modes.append(Mode(mode.duration, demands, consumption))
        jobs.append(Job(tuple(scaled_modes), successors))
    capacities = tuple(resource.available for resource in renewable)
    limits = tuple(resource.available for resource in nonrenewable)
    return replace(instance, jobs=tuple(jobs), capacities=capacities, limits=limits)


def scale_down(instance: Instance, objective: Objective, horizon: int) -> Scaled:
    """The problem in numbers that SCIP can take, for schedules within ``horizon``."""
    energy_counts = objective.product or objective.energy
    minimised = instance.energy_resource if energy_counts else None
    renewable = [
        _renewable(instance, index) for index in range(len(instance.capacities))
    ]
    nonrenewable = [
        _nonrenewable(instance, index, is_minimised=index == minimised)
        for index in range(len(instance.limits))
    ]
    scaled = _with_resources(instance, renewable, nonrenewable)
    resources_fit = all(resource.is_exact for resource in renewable + nonrenewable)

    energy_unit = 1 if minimised is None else nonrenewable[minimised].unit
    product_weight = objective.product * energy_unit
    energy_weight = objective.energy * energy_unit
    cost_unit = math.gcd(product_weight, objective.time, energy_weight) or 1
    largest_cost = objective.cost(horizon, (scaled.e_max or 0) * energy_unit)
    cost_fits = largest_cost // cost_unit <= LARGEST_COST
    if not cost_fits:
        cost_unit = _divide_up(largest_cost, LARGEST_COST)
    scaled_objective = replace(
        objective,
        product=_divide_up(product_weight, cost_unit),
        time=_divide_up(objective.time, cost_unit),
        energy=_divide_up(energy_weight, cost_unit),
    )
    return Scaled(scaled, scaled_objective, cost_unit, cost_fits and resources_fit)

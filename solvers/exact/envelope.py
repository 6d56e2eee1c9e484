"""What is proven about an instance: for each makespan, the least energy that a schedule can have."""

import math
from dataclasses import dataclass, field

import numpy as np

from psplib_energy.model import Instance, Objective
from psplib_energy.solvers.kernels.arrays import Array

_TOLERANCE = 1e-6


def ceil_safely(value: Array | float) -> Array:
    """Round up a figure from an LP solver, allowing for its tolerance."""
    return np.ceil(value - _TOLERANCE * (1 + np.abs(value))).astype(np.int64)


@dataclass
class Envelope:
    """Lower limits on makespan and energy, and the inequalities on durations that were found on the way."""

    instance: Instance
    objective: Objective
    # Each cut says: the sum over jobs of weight times duration is at most the factor times the makespan.
    cuts: list[tuple[dict[int, int], int]] = field(default_factory=list)

    def __post_init__(self) -> None:
        instance = self.instance
        self.makespans = np.arange(instance.lb0, instance.horizon + 1)
        self.energies = np.full(len(self.makespans), instance.e_min or 0)
        resource = instance.energy_resource
        self.budget = 0 if resource is None else min(instance.limits[resource], instance.e_max or 0)

    def _keep(self, possible: Array) -> None:
        self.makespans, self.energies = self.makespans[possible], self.energies[possible]

    def at_least(self, makespan: float) -> None:
        self._keep(self.makespans >= (ceil_safely(makespan) if math.isfinite(makespan) else makespan))

    def add_line(self, intercept: float, slope: float) -> None:
        """Record that energy ≥ intercept − slope · makespan."""
        margin = _TOLERANCE * (1 + abs(intercept))
        least = np.ceil(np.clip(intercept - slope * self.makespans - margin, 0, self.budget + 1)).astype(np.int64)
        self.energies = np.maximum(self.energies, least)
        self._keep(self.energies <= self.budget)

    def _costs(self) -> Array:
        objective = self.objective
        return (objective.product * self.makespans + objective.energy) * self.energies + objective.time * self.makespans

    @property
    def empty(self) -> bool:
        return not len(self.makespans)

    def lowest(self) -> tuple[int, int]:
        """The makespan at which the bound on the cost is lowest, and that bound."""
        costs = self._costs()
        return int(self.makespans[costs.argmin()]), int(costs.min())

    def allowance(self, cost: int) -> tuple[Array, Array]:
        """The makespans at which a schedule could cost less than ``cost``, and the most energy it could then have."""
        objective = self.objective
        makespans = self.makespans[self._costs() < cost]
        per_energy = objective.product * makespans + objective.energy
        most = (cost - 1 - objective.time * makespans) // np.maximum(per_energy, 1)
        return makespans, np.where(per_energy > 0, np.minimum(most, self.budget), self.budget)

    def bound(self, incumbent: int | None) -> int | None:
        """The proven least cost, given that lines may have been derived for improving schedules only."""
        costs = [] if self.empty else [self.lowest()[1]]
        return min([*costs, incumbent]) if incumbent is not None else min(costs, default=None)

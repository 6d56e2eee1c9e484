"""What is proven about an instance: for each makespan, the least energy that a schedule can have.

Everything here is in whole numbers. No figure from a floating-point solver enters unchecked.
"""

from dataclasses import dataclass, field

import numpy as np

from psplib_energy.model import Instance, Objective
from psplib_energy.solvers.kernels.arrays import Array

_FINEST_SCALE = 2**36  # times any makespan, this fits 64 bits


def _divide_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


@dataclass
class Envelope:
    """Lower limits on makespan and energy, and the inequalities on durations that were found on the way."""

    instance: Instance
    objective: Objective
    # Each cut says: the sum over jobs of weight times duration is at most the factor times the makespan.
    cuts: list[tuple[dict[int, int], int]] = field(default_factory=list)

    def __post_init__(self) -> None:
        instance = self.instance
        self.makespans = np.arange(instance.lb0, instance.horizon + 1, dtype=np.int64)
        self.energies = np.full(len(self.makespans), instance.e_min or 0, np.int64)
        resource = instance.energy_resource
        self.budget = (
            0
            if resource is None
            else min(instance.limits[resource], instance.e_max or 0)
        )

    def _keep(self, possible: Array) -> None:
        self.makespans, self.energies = (
            self.makespans[possible],
            self.energies[possible],
        )

    def clear(self) -> None:
        """Rule out every makespan."""
        self._keep(np.zeros(len(self.makespans), bool))

    def add_line(self, intercept: int, slope: int, scale: int) -> None:
        """Record that scale · energy ≥ intercept − slope · makespan, for a slope and a scale of 0 or more.

        With a scale of 0 this limits the makespan alone. The numbers may be of any size.
        """
        excess = intercept - scale * self.budget
        if excess > slope * self.instance.horizon:
            self.clear()
        elif excess > 0:
            self._keep(self.makespans >= _divide_up(excess, slope))
        if scale and not self.empty:
            self._raise_energies(intercept, slope, scale)
            self._keep(self.energies <= self.budget)

    def _raise_energies(self, intercept: int, slope: int, scale: int) -> None:
        """Evaluate a line that keeps the budget at every makespan left, with no product that passes 64 bits."""
        shortest = int(self.makespans[0])
        height = intercept - slope * shortest
        if height <= 0:
            return
        slope = min(
            slope, height
        )  # a steeper line is as useless from the next makespan on
        if scale > _FINEST_SCALE:  # both roundings lower the line
            height = height * _FINEST_SCALE // scale
            slope = _divide_up(slope * _FINEST_SCALE, scale)
            scale = _FINEST_SCALE
        delays = self.makespans - shortest
        if slope:
            delays = np.minimum(
                delays, min(_divide_up(height, slope), self.instance.horizon)
            )
        whole_height, height_rest = divmod(height, scale)
        whole_slope, slope_rest = divmod(slope, scale)
        least = (
            whole_height
            - whole_slope * delays
            - (slope_rest * delays - height_rest) // scale
        )
        self.energies = np.maximum(self.energies, least)

    def _costs(self) -> Array:
        objective = self.objective
        return (
            objective.product * self.makespans + objective.energy
        ) * self.energies + objective.time * self.makespans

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
        return makespans, np.where(
            per_energy > 0, np.minimum(most, self.budget), self.budget
        )

    def bound(self, incumbent: int | None) -> int | None:
        """The proven least cost, given that lines may have been derived for improving schedules only."""
        costs = [] if self.empty else [self.lowest()[1]]
        return (
            min([*costs, incumbent])
            if incumbent is not None
            else min(costs, default=None)
        )

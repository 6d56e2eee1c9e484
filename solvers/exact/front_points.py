"""The schedules that no other known one beats in both makespan and expense.

A schedule's *expense* is its integer energy cost under a tariff, and else its energy.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from psplib_energy.model import Instance, Objective, Solution
from psplib_energy.model.objective import ENERGY_COST
from psplib_energy.validators.solution import check_solution


@dataclass(frozen=True)
class FrontPoint:
    """A schedule that no other known one beats in both makespan and energy.

    Under a tariff, the energy's cost takes the place of the energy.

    Attributes
    ----------
    makespan, energy, efficiency
        The schedule's figures.
    proven
        Whether it is proven that no schedule at all beats it.
    solution
        The schedule.
    energy_cost
        What its energy costs; None without a tariff.
    """

    makespan: int
    energy: int
    efficiency: float
    proven: bool
    solution: Solution
    energy_cost: float | None = None


class Step(NamedTuple):
    """A point, with the two integers by which it is compared."""

    makespan: int
    expense: int
    point: FrontPoint

    def is_as_good(self, other: "Step") -> bool:
        return self.makespan <= other.makespan and self.expense <= other.expense


class Curve:
    """The non-dominated schedules found so far. ``steps`` has the shortest first."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        name = "energy" if instance.tariff is None else ENERGY_COST
        self.objective = Objective.of(instance, name)  # its cost is the expense
        self.steps: list[Step] = []

    @property
    def points(self) -> list[FrontPoint]:
        """Shortest first, and none marked as proven."""
        return [step.point for step in self.steps]

    def least_within(self, makespan: int) -> int | None:
        """The least known expense of a schedule that ends by then."""
        expenses = (step.expense for step in self.steps if step.makespan <= makespan)
        return min(expenses, default=None)

    def add(self, found: Solution | None) -> None:
        """Keep a valid schedule unless a known point is as good."""
        if found is None:
            return
        # It may have been found for a copy of the instance with tighter limits.
        score = check_solution(self.instance, replace(found, fingerprint=None))
        solution = score.solution
        if solution is None:
            return
        point = FrontPoint(
            makespan=score.makespan or 0,
            energy=score.energy or 0,
            efficiency=score.efficiency or 0.0,
            proven=False,
            solution=solution,
            energy_cost=solution.energy_cost,
        )
        expense = self.objective.evaluate(self.instance, solution)
        added = Step(point.makespan, expense, point)
        if any(step.is_as_good(added) for step in self.steps):
            return
        kept = [step for step in self.steps if not added.is_as_good(step)]
        self.steps = sorted([*kept, added], key=lambda step: step.makespan)

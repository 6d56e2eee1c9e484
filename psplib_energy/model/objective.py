"""The three objectives, each with an integer cost so that comparisons are exact."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from psplib_energy.model.energy_model import exact_decimal
from psplib_energy.model.errors import InputError, choose_from, excerpt
from psplib_energy.model.instance import Instance

OBJECTIVES = ("efficiency", "makespan", "weighted")


def cost_of(
    makespan: Any,
    energy: Any,
    product_weight: Any,
    time_weight: Any,
    energy_weight: Any,
) -> Any:
    """The cost of a makespan and an energy under an objective's weights.

    It is plain arithmetic, so that it serves integers, NumPy arrays and, compiled by
    numba as it stands, the kernels.
    """
    cost_per_energy = product_weight * makespan + energy_weight
    return cost_per_energy * energy + time_weight * makespan


def efficiency(ideal: int, product: int) -> float:
    """η from LB0 · e_min and makespan · energy.

    A product of 0 cannot be beaten and scores 1.
    """
    return ideal / product if product else 1.0


@dataclass(frozen=True)
class Objective:
    """An objective on one instance, as a cost to be minimised.

    With makespan C and energy E, ``cost = product · C · E + time · C + energy · E``.

    Attributes
    ----------
    name
        One of ``efficiency``, ``makespan`` and ``weighted``.
    alpha
        The weight of the makespan in F(α).
    ideal
        The cost of LB0 and e_min, which no schedule can beat.
    scale
        F(α) = (cost − ideal) / scale.
    product, time, energy
        The weights of the cost's three terms.
    """

    name: str
    alpha: float
    ideal: int
    scale: int
    product: int = 0
    time: int = 0
    energy: int = 0

    @classmethod
    def of(
        cls, instance: Instance, name: str | None = None, alpha: float = 0.5
    ) -> "Objective":
        """The named objective, or the instance's default."""
        e_min, e_max = instance.e_min, instance.e_max
        name = name or ("makespan" if e_min is None else "efficiency")
        if name not in OBJECTIVES:
            raise InputError(
                f"there is no objective {excerpt(name)}", choose_from(name, OBJECTIVES)
            )
        weight = Fraction(exact_decimal("alpha", round(alpha, 6), "0", "1"))
        if name == "makespan":
            return cls(name, alpha, ideal=instance.lb0, scale=1, time=1)
        if e_min is None or e_max is None:
            raise InputError(
                f"{instance.name} has no energy resource, "
                f"so the objective '{name}' is undefined",
                "Convert it first, mark one with --energy-resource N1, "
                "or minimise the makespan.",
            )
        if name == "efficiency":
            return cls(name, alpha, ideal=instance.lb0 * e_min, scale=1, product=1)

        # F(α) times its denominators. A term whose span is 0 drops out.
        time_span = instance.horizon - instance.lb0
        energy_span = e_max - e_min
        time_share = weight.numerator if time_span else 0
        energy_share = weight.denominator - weight.numerator if energy_span else 0
        time = time_share * (energy_span or 1)
        energy = energy_share * (time_span or 1)
        scale = weight.denominator * (time_span or 1) * (energy_span or 1)
        ideal = cost_of(instance.lb0, e_min, 0, time, energy)
        return cls(name, alpha, ideal, scale, time=time, energy=energy)

    def cost(self, makespan: int, energy: int | None) -> int:
        """The integer by which solutions are compared; less is better."""
        return cost_of(makespan, energy or 0, self.product, self.time, self.energy)

    def value(self, cost: int) -> float:
        """A cost as people read it: η, the makespan or F(α)."""
        if self.name == "efficiency":
            return efficiency(self.ideal, cost)
        if self.name == "makespan":
            return cost
        return (cost - self.ideal) / self.scale

"""The three objectives, each with an integer cost so that comparisons are exact."""

from dataclasses import dataclass
from fractions import Fraction

from psplib_energy.model.energy_model import exact_decimal
from psplib_energy.model.errors import InputError, choose_from, excerpt
from psplib_energy.model.instance import Instance

OBJECTIVES = ("efficiency", "makespan", "weighted")


def efficiency(ideal: int, product: int) -> float:
    """η from LB0 · e_min and makespan · energy. A product of 0 cannot be beaten and scores 1."""
    return ideal / product if product else 1.0


@dataclass(frozen=True)
class Objective:
    """An objective on one instance: ``cost = product · C · E + time · C + energy · E``, to be minimised."""

    name: str
    alpha: float
    ideal: int  # the cost of (LB0, e_min)
    scale: int  # F(α) = (cost − ideal) / scale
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
            return cls(name, alpha, instance.lb0, 1, time=1)
        if e_min is None or e_max is None:
            raise InputError(
                f"{instance.name} has no energy resource, so the objective '{name}' is undefined",
                "Convert it first, mark one with --energy-resource N1, or minimise the makespan.",
            )
        if name == "efficiency":
            return cls(name, alpha, instance.lb0 * e_min, 1, product=1)
        time_span, energy_span = instance.horizon - instance.lb0, e_max - e_min
        time = weight.numerator * (energy_span or 1) if time_span else 0
        energy = (
            (weight.denominator - weight.numerator) * (time_span or 1)
            if energy_span
            else 0
        )
        scale = weight.denominator * (time_span or 1) * (energy_span or 1)
        return cls(
            name,
            alpha,
            time * instance.lb0 + energy * e_min,
            scale,
            time=time,
            energy=energy,
        )

    def cost(self, makespan: int, energy: int | None) -> int:
        """The integer by which solutions are compared; less is better."""
        return (self.product * makespan + self.energy) * (
            energy or 0
        ) + self.time * makespan

    def value(self, cost: int) -> float:
        """A cost as people read it: η, the makespan or F(α)."""
        if self.name == "efficiency":
            return efficiency(self.ideal, cost)
        return cost if self.name == "makespan" else (cost - self.ideal) / self.scale

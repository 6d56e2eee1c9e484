"""The settings from which an energy instance was made."""

from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

from psplib_energy.model import limits
from psplib_energy.model.errors import InputError, excerpt


def exact_decimal(what: str, value: object, low: str, high: str) -> Decimal:
    """A number as it was written: 1.1 is eleven tenths, not the nearest float."""
    try:
        number = Decimal(str(value).strip())
        if Decimal(low) <= number <= Decimal(high) and number == round(number, 6):
            return Decimal(format(abs(number).normalize(), "f"))
    except InvalidOperation:
        pass
    raise InputError(
        f"{what} is {excerpt(value)}",
        f"Give a number from {low} to {high}, with at most 6 decimals.",
    )


@dataclass(frozen=True)
class EnergyModel:
    """How the modes of an energy instance came about.

    Attributes
    ----------
    levels
        Energy levels c, ascending.
    seed, energy_range
        The draw of the standard energies. Both are None if the energies were given.
    """

    levels: tuple[Decimal, ...]
    seed: int | None
    energy_range: tuple[int, int] | None

    def __post_init__(self) -> None:
        limits.check_range("the number of levels", len(self.levels), 1, limits.MODES)
        levels = sorted(
            exact_decimal("an energy level", level, "0.1", "10")
            for level in self.levels
        )
        if len(set(levels)) < len(levels):
            raise InputError("an energy level is listed twice", "List each level once.")
        object.__setattr__(self, "levels", tuple(levels))
        if (self.seed is None) != (self.energy_range is None):
            raise InputError(
                "a draw needs both a seed and a range of standard energies",
                "State both or neither.",
            )
        if self.seed is not None and self.energy_range is not None:
            limits.check_range("the seed", self.seed, 0, limits.SEED)
            if len(self.energy_range) != 2:
                raise InputError(
                    "the energy range needs two values",
                    "Give the least and the greatest.",
                )
            low, high = self.energy_range
            most = limits.DEMAND // 10  # an energy level is at most 10
            limits.check_range("the least standard energy", low, 1, most)
            limits.check_range("the greatest standard energy", high, low, most)
            object.__setattr__(self, "energy_range", (low, high))

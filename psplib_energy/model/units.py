"""The unit in which energies are held, and how it meets the unit of a price."""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from psplib_energy.model import limits
from psplib_energy.model.errors import InputError, excerpt
from psplib_energy.model.time_units import SECONDS

Exact = int | Fraction

_JOULES = {
    "wh": 3_600,
    "kwh": 3_600 * 10**3,
    "mwh": 3_600 * 10**6,
    "gwh": 3_600 * 10**9,
    "j": 1,
    "kj": 10**3,
    "mj": 10**6,
    "gj": 10**9,
}
_WATTS = {"w": 1, "kw": 10**3, "mw": 10**6, "gw": 10**9}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_NUMBER = re.compile(r"[+-]?(\d{1,40}/\d{1,40}|\d{0,40}\.?\d{1,40}([eE][+-]?\d\d?)?)")
_DECIMALS_SHOWN = 6


def exact(what: str, value: object) -> Exact:
    """A number as it was written: 0.1 is a tenth, and ``1/3`` a third."""
    if type(value) is int:
        return value
    if not isinstance(value, Fraction):
        text = str(value).strip()
        if not _NUMBER.fullmatch(text) or re.search(r"/0+$", text):
            raise InputError(
                f"{what} is {excerpt(value)}", "Give a number, such as 12 or 7.5."
            )
        value = Fraction(text)
    return value.numerator if value.denominator == 1 else value


def plain(value: Exact) -> int | float:
    """An exact number as JSON and tables take it."""
    return value.numerator if value.denominator == 1 else float(value)


def exact_text(value: Exact) -> str:
    """The number without loss: as a decimal if it has one, else as ``1/3``."""
    for decimals in range(value.denominator.bit_length()):
        if 10**decimals % value.denominator == 0:
            digits = value.numerator * 10**decimals // value.denominator
            return format(Decimal(f"{digits}e-{decimals}"), "f")
    return str(value)


def rounded_text(value: Exact) -> str:
    """The number for a message: six decimals at most, but never 0 for a small one."""
    rounded = round(Fraction(value), _DECIMALS_SHOWN)
    if value and not rounded:
        return f"{Decimal(value.numerator) / value.denominator:.2e}"
    return exact_text(rounded)


def check_text(what: str, text: object) -> None:
    """Refuse a name or a unit that would not stay on one line of a file or a table."""
    if not isinstance(text, str) or _CONTROL_CHARACTER.search(text):
        raise InputError(f"{what} is {excerpt(text)}", "Give plain text on one line.")
    limits.check_range(f"the length of {what}", len(text), 0, limits.NAME_LENGTH)


@dataclass(frozen=True)
class EnergyUnit:
    """How the whole numbers that an instance holds relate to the user's energies.

    420.5 kWh is held as 4205 under ``EnergyUnit("kWh", 10)``.

    Attributes
    ----------
    name
        The user's unit; empty if it is not stated.
    scale
        Held units in one of the user's: a power of ten.
    """

    name: str = ""
    scale: int = 1

    def __post_init__(self) -> None:
        check_text("the energy unit", self.name)
        limits.check_range("the scale of the energy unit", self.scale, 1, 10**18)
        if str(self.scale).rstrip("0") != "1":
            raise InputError(
                f"the scale of the energy unit is {self.scale}",
                "Give a power of ten, such as 1, 10 or 1000.",
            )

    def held(self, value: object) -> Exact:
        """The user's energy in held units."""
        return exact("an energy", exact("an energy", value) * self.scale)

    def value(self, held: Exact) -> int | float:
        """A held energy in the user's unit, for tables and JSON."""
        return plain(Fraction(held, self.scale))

    def text(self, held: Exact) -> str:
        """A held energy as a message shows it, such as ``420.5 kWh``."""
        return f"{rounded_text(Fraction(held, self.scale))} {self.name}".strip()


def price_conversion(
    energy_unit: str, price_unit: str, period_seconds: int | None
) -> tuple[Fraction, str]:
    """The factor from price times energy to cost, and the cost's unit.

    kWh against €/MWh gives 1/1000 and €. Unless both sides state a unit of energy,
    the cost is the plain product and has no unit.
    """
    paid, slash, per = (part.strip() for part in price_unit.rpartition("/"))
    drawn = energy_unit.strip().lower()
    per = per.lower()
    joules = dict(_JOULES)
    spans = SECONDS | ({"period": period_seconds} if period_seconds else {})
    for power, watts in _WATTS.items():
        joules |= {f"{power}·{span}": watts * size for span, size in spans.items()}
    if slash and drawn and drawn == per:
        return Fraction(1), paid
    if slash and drawn in joules and per in joules:
        return Fraction(joules[drawn], joules[per]), paid
    return Fraction(1), ""

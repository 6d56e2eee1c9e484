"""A limit on the energy drawn in each interval of time."""

from dataclasses import dataclass

from psplib_energy.model import limits as stated_limits
from psplib_energy.model.errors import InputError
from psplib_energy.model.limits import check_range
from psplib_energy.model.units import Exact, exact, rounded_text


@dataclass(frozen=True)
class Quota:
    """The energy drawn in periods ``i·length … (i+1)·length − 1`` is at most limit i.

    Attributes
    ----------
    length
        Of an interval, in periods. A length of 1 makes it a power cap.
    limits
        In the units of `Mode.consumption`; the list repeats. None is no limit. A job
        draws fractions of a unit, so a decimal limit is kept as an exact fraction.
    """

    length: int
    limits: tuple[Exact | None, ...]

    def __post_init__(self) -> None:
        check_range(
            "the interval length of a quota", self.length, 1, stated_limits.START
        )
        count = len(self.limits)
        check_range("the number of a quota's limits", count, 1, stated_limits.INTERVALS)
        object.__setattr__(self, "limits", tuple(map(_checked_limit, self.limits)))

    @property
    def cycle(self) -> int:
        """The periods after which the limits repeat."""
        return self.length * len(self.limits)

    def limit(self, interval: int) -> Exact | None:
        """The limit of an interval, counted from 0."""
        return self.limits[interval % len(self.limits)]


def _checked_limit(value: object) -> Exact | None:
    if value is None:
        return None
    limit = exact("a quota's limit", value)
    if not 0 <= limit <= stated_limits.CAPACITY:
        raise InputError(
            f"a quota's limit is {rounded_text(limit)}",
            f"Give a number from 0 to {stated_limits.CAPACITY:,}, or - for no limit.",
        )
    if limit.denominator > stated_limits.DENOMINATOR:
        raise InputError("a quota's limit has too many decimals", "Give at most 18.")
    return limit

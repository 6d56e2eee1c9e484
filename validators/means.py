"""The mean by which a set is scored."""

from collections.abc import Sequence
from math import fsum


def mean(values: Sequence[float | None]) -> float | None:
    """The mean, or None if there are no values or one is undefined."""
    known = [value for value in values if value is not None]
    return fsum(known) / len(known) if known and len(known) == len(values) else None

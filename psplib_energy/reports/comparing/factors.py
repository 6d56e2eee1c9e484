"""A comparison split by the factors of PSPLIB's design: NC, RF and RS."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from statistics import fmean
from typing import NamedTuple

from psplib_energy.datasets import records
from psplib_energy.formats.stored.library_files import Listing
from psplib_energy.generator.measures import Info
from psplib_energy.generator.recipe import make_recipe
from psplib_energy.reports.comparing.sides import InstanceKey, Side
from psplib_energy.reports.tables.overview import Row
from psplib_energy.reports.tables.table import Column, Table

FACTOR_COLUMNS = (
    Column("factor", "factor"),
    Column("level", "level", "g"),
    Column("instances", "instances", "d"),
)


class Factors(NamedTuple):
    """An instance's network complexity, resource factor and resource strength."""

    nc: float | None
    rf: float | None
    rs: float | None


def measured_factors(measures: Info | Listing) -> Factors:
    """The measured values, rounded so that instances of one design fall together."""
    return Factors(
        nc=_rounded(measures.nc, steps_per_unit=10),
        rf=_rounded(measures.rf, steps_per_unit=20),
        rs=_rounded(measures.rs, steps_per_unit=10),
    )


def _rounded(value: float | None, steps_per_unit: int) -> float | None:
    return None if value is None else round(value * steps_per_unit) / steps_per_unit


def nominal_factors(keys: Iterable[InstanceKey]) -> dict[InstanceKey, Factors]:
    """The design values of those instances that belong to a standard set.

    The name gives them: ``j3013_1`` is in parameter group 13 of j30.
    """
    factors = {}
    for key in keys:
        set_name = records.set_of(key.name)
        if set_name and records.best_known(key.name, key.fingerprint):
            group, _, _ = key.name[len(set_name) :].partition("_")
            factors[key] = _design(set_name)[int(group) - 1]
    return factors


@cache
def _design(set_name: str) -> list[Factors]:
    cells = make_recipe({"like": set_name}).cells()
    return [Factors(cell.nc, cell.rf, cell.rs) for cell in cells]


def factor_table(
    sides: Sequence[Side], factors: Mapping[InstanceKey, Factors]
) -> Table:
    """Each side's mean value at each level of each factor."""
    rows = []
    for factor in Factors._fields:
        for level, keys in sorted(_by_level(factors, factor).items()):
            row: Row = {
                side.label: fmean(side.mean_value(key) for key in keys)
                for side in sides
            }
            row |= {"factor": factor.upper(), "level": level, "instances": len(keys)}
            rows.append(row)
    side_columns = [Column(side.label, side.label, ".4f") for side in sides]
    return Table([*FACTOR_COLUMNS, *side_columns], rows, "Means by NC, RF and RS")


def _by_level(
    factors: Mapping[InstanceKey, Factors], factor: str
) -> dict[float, list[InstanceKey]]:
    groups = defaultdict(list)
    for key, levels in factors.items():
        level = getattr(levels, factor)
        if level is not None:
            groups[level].append(key)
    return groups

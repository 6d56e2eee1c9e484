"""An instance's levels of NC, RF and RS, by which sets are split, filtered and sampled.

A project that was generated for RS 0.2 measures a little more or less, since capacities
are whole numbers. Papers group by the nominal value, so we take that where it is known.
"""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from psplib_energy.formats.files.sources import Source
from psplib_energy.formats.stored import manifest
from psplib_energy.generator.measures import Info, info
from psplib_energy.generator.recipe import GRIDS, make_recipe
from psplib_energy.model import InputError, Instance

if TYPE_CHECKING:
    from psplib_energy.formats.stored.library_files import Listing

FACTORS = ("nc", "rf", "rs")

_SINGLE_MODE_NAME = re.compile(r"(j30|j60|j90|j120)([1-9]\d?)_\d\d?")
_GENERATED_NAME = re.compile(r".*_([1-9]\d{0,8})_\d+")


class Levels(NamedTuple):
    """Size, network complexity, resource factor and resource strength."""

    jobs: int
    nc: float | None
    rf: float | None
    rs: float | None


def single_mode_levels(name: str) -> Levels | None:
    """The nominal levels in j30 to j120: ``j3013_1`` is in group 13 of j30."""
    match = _SINGLE_MODE_NAME.fullmatch(name.lower())
    if not match:
        return None
    grid = GRIDS[match[1]]
    groups = list(product(*(grid[key] for key in Levels._fields)))
    group = int(match[2])
    return Levels(*groups[group - 1]) if group <= len(groups) else None


def generated_levels(manifests: Iterable[Source]) -> dict[str, Levels]:
    """The nominal levels of the instances that `generate` made, by fingerprint."""
    levels = {}
    for source in manifests:
        # A converted set has no grid, and a damaged manifest is for `validate`.
        with suppress(InputError):
            stored = manifest.parse(source.text())
            cells = list(make_recipe(stored.recipe).cells())
            for name, entry in stored.entries.items():
                match = _GENERATED_NAME.fullmatch(name)
                if match and int(match[1]) <= len(cells):
                    cell = cells[int(match[1]) - 1]
                    nominal = Levels(cell.jobs, cell.nc, cell.rf, cell.rs)
                    levels[str(entry.get("fingerprint"))] = nominal
    return levels


def levels_of(instance: Instance, generated: Mapping[str, Levels]) -> Levels:
    """The nominal levels if they are known, and else the measured ones."""
    if generated and instance.fingerprint in generated:
        return generated[instance.fingerprint]
    return levels_from_measures(instance.name, info(instance))


def levels_from_measures(name: str, measures: "Info | Listing") -> Levels:
    """PSPLIB's levels for a copy or conversion of its projects, else rounded measures.

    A name is believed only if the size, NC and RF bear it out.
    """
    measured = Levels(
        measures.jobs,
        nc=_rounded(measures.nc, steps_per_unit=10),
        rf=_rounded(measures.rf, steps_per_unit=20),
        rs=_rounded(measures.rs, steps_per_unit=10),
    )
    nominal = single_mode_levels(name)
    if nominal and nominal._replace(rs=measured.rs) == measured:
        return nominal
    return measured


def _rounded(value: float | None, steps_per_unit: int) -> float | None:
    return None if value is None else round(value * steps_per_unit) / steps_per_unit

"""A comparison split by the factors of PSPLIB's design: NC, RF and RS."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean

from psplib_energy.datasets import records
from psplib_energy.datasets.library.store import Store
from psplib_energy.datasets.sets.levels import (
    FACTORS,
    Levels,
    levels_of,
    measured_levels,
    single_mode_levels,
)
from psplib_energy.formats.stored.library_files import CATALOGUE
from psplib_energy.model import Instance
from psplib_energy.reports.comparing.contest import Contest
from psplib_energy.reports.comparing.gathering import Results
from psplib_energy.reports.comparing.sides import InstanceKey
from psplib_energy.reports.tables.overview import Row
from psplib_energy.reports.tables.table import Column, Table

_COLUMNS = (
    Column("factor", "factor"),
    Column("level", "level", "g"),
    Column("instances", "instances", "d"),
)


def known_levels(
    keys: Sequence[InstanceKey],
    sources: Iterable[Results],
    instances: Iterable[Instance],
    generated: Mapping[str, Levels],
) -> dict[InstanceKey, Levels]:
    """The levels of those instances that are at hand, in a library, or standard."""
    levels = {}
    for source in sources:
        if isinstance(source, Sequence) and not isinstance(source, str):
            continue
        if Path(source, CATALOGUE).is_file():
            for listing in Store(source).catalogue.listings:
                levels[InstanceKey.of(listing)] = measured_levels(listing)
    for instance in instances:
        levels[InstanceKey.of(instance)] = levels_of(instance, generated)
    for key in keys:
        if records.shipped_set(*key) and (nominal := single_mode_levels(key.name)):
            levels[key] = nominal
    return {key: levels[key] for key in keys if key in levels}


def factor_table(contest: Contest, levels: Mapping[InstanceKey, Levels]) -> Table:
    """Each side's mean value at each level of each factor."""
    rows = []
    for factor in FACTORS:
        for level, keys in sorted(_by_level(levels, factor).items()):
            row: Row = {
                side.label: fmean(side.mean_value(key) for key in keys)
                for side in contest.sides
            }
            row |= {"factor": factor.upper(), "level": level, "instances": len(keys)}
            rows.append(row)
    side_columns = [Column(side.label, side.label, ".4f") for side in contest.sides]
    caption = f"Each method's mean {contest.measure}."
    return Table([*_COLUMNS, *side_columns], rows, "Means by NC, RF and RS", caption)


def _by_level(
    levels: Mapping[InstanceKey, Levels], factor: str
) -> dict[float, list[InstanceKey]]:
    groups = defaultdict(list)
    for key, own in levels.items():
        level = getattr(own, factor)
        if level is not None:
            groups[level].append(key)
    return groups

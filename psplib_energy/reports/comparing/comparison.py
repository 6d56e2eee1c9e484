"""Runs or submissions side by side."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from psplib_energy.datasets import records
from psplib_energy.datasets.library.store import Store
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.formats.stored.library_files import CATALOGUE
from psplib_energy.generator.measures import info
from psplib_energy.model import InputError, Instance
from psplib_energy.model.result import Result
from psplib_energy.reports.comparing.factors import (
    FACTOR_COLUMNS,
    factor_table,
    measured_factors,
    nominal_factors,
)
from psplib_energy.reports.comparing.paired import paired_table
from psplib_energy.reports.comparing.sides import (
    InstanceKey,
    Side,
    from_path,
    from_reference,
    from_results,
)
from psplib_energy.reports.tables.table import Table


def compare(
    *sources: PathLike | Sequence[Result],
    instances: Sequence[Instance] = (),
    reference: Sequence[str] = (),
) -> list[Table]:
    """Set runs or submissions side by side, on the instances that all of them cover.

    Parameters
    ----------
    sources
        Results, output folders of `solve`, solution files or libraries.
        The first is the baseline.
    instances
        Needed for solution files, and to split sets other than the standard ones
        by NC, RF and RS.
    reference
        Shipped results to add, such as ``"tp-ga:5000"`` or ``"best"``.

    Returns
    -------
    list of Table
        The overview and, where the instances' measures are known, the split.
    """
    factors = {
        InstanceKey.of(instance): measured_factors(info(instance))
        for instance in instances
    }
    sides: list[Side] = []
    for source in sources:
        if isinstance(source, Sequence) and not isinstance(source, str):
            sides += from_results(source, instances)
            continue
        sides += from_path(source, instances)
        if Path(source, CATALOGUE).is_file():
            for listing in Store(source).catalogue.listings:
                factors[InstanceKey.of(listing)] = measured_factors(listing)
    standard_sets = _standard_sets(sides, instances)
    sides += [from_reference(name, standard_sets) for name in reference]

    _check_comparable(sides)
    keys = _common_instances(sides, instances)
    _number_repeated_labels(sides)

    tables = [paired_table(sides, keys)]
    factors |= nominal_factors(keys)
    known_factors = {key: factors[key] for key in keys if key in factors}
    if known_factors:
        tables.append(factor_table(sides, known_factors))
    return tables


def _standard_sets(sides: Sequence[Side], instances: Sequence[Instance]) -> list[str]:
    """The sets whose shipped results may bear on these instances."""
    names = {key.name for side in sides for key in side.outcomes}
    names |= {instance.name for instance in instances}
    set_names = {records.set_of(name) for name in names}
    return sorted(name for name in set_names if name)


def _check_comparable(sides: Sequence[Side]) -> None:
    if not sides:
        raise InputError(
            "there are no results to compare",
            "Give runs, solutions or a library that hold a valid schedule.",
        )
    if len({side.goal for side in sides}) > 1:
        raise InputError(
            "the results have different objectives",
            "Compare runs of one objective and one α.",
        )


def _common_instances(
    sides: Sequence[Side], instances: Sequence[Instance]
) -> list[InstanceKey]:
    """The instances that every side covers, among ``instances`` if any are given."""
    keys = [
        key for key in sides[0].outcomes if all(key in side.outcomes for side in sides)
    ]
    if instances:
        chosen = {InstanceKey.of(instance) for instance in instances}
        keys = [key for key in keys if key in chosen]
    if not keys:
        raise InputError(
            "the results have no instance in common",
            "Check that they come from the same set and energy seed.",
        )
    return keys


def _number_repeated_labels(sides: Sequence[Side]) -> None:
    """Labels are column keys in the table of factors, so each must be unique there."""
    uses = Counter(column.key for column in FACTOR_COLUMNS)
    for side in sides:
        uses[side.label] += 1
        if uses[side.label] > 1:
            side.label += f" #{uses[side.label]}"

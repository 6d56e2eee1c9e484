"""Runs or submissions side by side."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from statistics import fmean
from typing import Any

from psplib_energy.datasets import records
from psplib_energy.datasets.library.standings import gap
from psplib_energy.datasets.library.store import Store
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.formats.stored.library_files import CATALOGUE
from psplib_energy.generator.measures import info
from psplib_energy.generator.recipe import make_recipe
from psplib_energy.model import InputError, Instance
from psplib_energy.model.result import Result
from psplib_energy.reports.comparing import sides as contenders
from psplib_energy.reports.comparing.sides import Contender, Key
from psplib_energy.reports.comparing.statistics import interval
from psplib_energy.reports.tables.overview import MEASURES, plural
from psplib_energy.reports.tables.table import Column, Table

Cell = tuple[float | None, ...]  # NC, RF and RS


def _overview(sides: Sequence[Contender], keys: Sequence[Key]) -> Table:
    objective = sides[0].goal[0]
    values = [
        [fmean(outcome.value for outcome in side.outcomes[key]) for key in keys]
        for side in sides
    ]
    costs = [
        [
            Fraction(
                sum(outcome.cost for outcome in side.outcomes[key]),
                len(side.outcomes[key]),
            )
            for key in keys
        ]
        for side in sides
    ]
    best = []
    for key in keys:
        known = records.best_known(*key) if objective == "efficiency" else None
        best.append(
            min(
                [outcome.cost for side in sides for outcome in side.outcomes[key]]
                + ([known.record.cost] if known and known.record else [])
            )
        )
    rows = []
    for side, own, own_costs in zip(sides, values, costs, strict=True):
        row: dict[str, Any] = {
            "name": side.label,
            "covered": len(side.outcomes),
            "runs": sum(len(side.outcomes[key]) for key in keys),
        }
        row["mean"] = fmean(own)
        row["gap"] = (
            None
            if objective == "weighted"
            else fmean(
                gap(float(cost), least)
                for cost, least in zip(own_costs, best, strict=True)
            )
        )
        if side is not sides[0]:
            signs = Counter(
                (cost < base) - (cost > base)
                for cost, base in zip(own_costs, costs[0], strict=True)
            )
            differences = [
                value - base for value, base in zip(own, values[0], strict=True)
            ]
            row |= {
                "wins": signs[1],
                "ties": signs[0],
                "losses": signs[-1],
                "difference": fmean(differences),
            }
            row["low"], row["high"] = interval(differences)
        rows.append(row)
    columns = [
        Column("name", "method"),
        Column("covered", "covers", "d"),
        Column("runs", "runs", "d"),
        Column("mean", f"mean {MEASURES.get(objective, objective)}", ".4f"),
        Column("gap", "gap %", ".2f"),
        *(Column(key, key, "d") for key in ("wins", "ties", "losses")),
        Column("difference", "difference", "+.4f"),
        Column("low", "95% from", "+.4f"),
        Column("high", "to", "+.4f"),
    ]
    caption = (
        "Wins and the paired difference are against the first row, with an "
        "instance's runs averaged. The gap is to the best known."
    )
    return Table.of_filled(
        columns, rows, f"On the {plural(len(keys), 'instance')} that all cover", caption
    )


def _nominal_cells(keys: Sequence[Key]) -> Iterator[tuple[Key, Cell]]:
    """The standard sets' grid values, which an instance's parameter number encodes."""
    grids: dict[str, list[Any]] = {}
    for key in keys:
        if (name := records.set_of(key[0])) and records.best_known(*key):
            if name not in grids:
                grids[name] = list(make_recipe({"like": name}).cells())
            yield key, grids[name][int(key[0][len(name) :].partition("_")[0]) - 1][2:]


def _rounded(facts: Any) -> Cell:
    steps = ((facts.nc, 10), (facts.rf, 20), (facts.rs, 10))
    return tuple(
        None if value is None else round(value * per_unit) / per_unit
        for value, per_unit in steps
    )


def _split(sides: Sequence[Contender], cells: dict[Key, Cell]) -> Table:
    rows = []
    for index, factor in enumerate(("NC", "RF", "RS")):
        groups: dict[float, list[Key]] = defaultdict(list)
        for key, cell in cells.items():
            if (level := cell[index]) is not None:
                groups[level].append(key)
        for level, own in sorted(groups.items()):
            means = {
                side.label: fmean(
                    fmean(outcome.value for outcome in side.outcomes[key])
                    for key in own
                )
                for side in sides
            }
            rows.append(
                means | {"factor": factor, "level": level, "instances": len(own)}
            )
    columns = [
        Column("factor", "factor"),
        Column("level", "level", "g"),
        Column("instances", "instances", "d"),
    ]
    return Table(
        [*columns, *(Column(side.label, side.label, ".4f") for side in sides)],
        rows,
        "Means by NC, RF and RS",
    )


def compare(
    *sources: PathLike | Sequence[Result],
    instances: Sequence[Instance] = (),
    reference: Sequence[str] = (),
) -> list[Table]:
    """Set runs or submissions side by side, on the instances that all of them cover.

    Parameters
    ----------
    sources
        Results, output folders of `solve`, solution files or libraries. The first is the baseline.
    instances
        Needed for solution files, and to split sets other than the standard ones by NC, RF and RS.
    reference
        Shipped results to add, such as ``"tp-ga:5000"`` or ``"best"``.

    Returns
    -------
    list of Table
        The overview and, where the instances' measures are known, the split.
    """
    sides: list[Contender] = []
    cells = {
        (instance.name, instance.fingerprint): _rounded(info(instance))
        for instance in instances
    }
    for source in sources:
        if isinstance(source, Sequence) and not isinstance(source, str):
            sides += contenders.from_results(source, instances)
            continue
        sides += contenders.from_path(source, instances)
        if Path(source, CATALOGUE).is_file():
            cells |= {
                (item.name, item.fingerprint): _rounded(item)
                for item in Store(source).catalogue.listings
            }
    names = {key[0] for side in sides for key in side.outcomes} | {
        instance.name for instance in instances
    }
    sides += [
        contenders.from_reference(
            name, sorted(set(filter(None, map(records.set_of, names))))
        )
        for name in reference
    ]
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
    chosen = {(instance.name, instance.fingerprint) for instance in instances}
    keys = [
        key
        for key in sides[0].outcomes
        if all(key in side.outcomes for side in sides) and (key in chosen or not chosen)
    ]
    if not keys:
        raise InputError(
            "the results have no instance in common",
            "Check that they come from the same set and energy seed.",
        )
    seen = Counter(("factor", "level", "instances"))
    for side in sides:
        seen[side.label] += 1
        side.label += f" #{seen[side.label]}" if seen[side.label] > 1 else ""
    cells |= dict(_nominal_cells(keys))
    known = {key: cells[key] for key in keys if key in cells}
    return [_overview(sides, keys), *([_split(sides, known)] if known else [])]

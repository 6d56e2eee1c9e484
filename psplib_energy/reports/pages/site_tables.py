"""The site's tables of instances and records. A row links to its instance's page."""

from collections.abc import Iterable, Mapping, Sequence
from operator import itemgetter

from psplib_energy.datasets.library.standings import Record, Standing
from psplib_energy.formats.stored.library_files import Listing
from psplib_energy.model.objective import ENERGY_COST
from psplib_energy.reports.pages import addresses
from psplib_energy.reports.tables.overview import COLUMNS, Row, fields_of
from psplib_energy.reports.tables.table import Column, Table

_SHOWN_ON_FRONT_PAGE = 8

_COLUMNS = COLUMNS | {
    column.key: column
    for column in (
        *(Column(key, key) for key in ("date", "seed", "reference", "submission")),
        Column("energy", "energy", ".15g"),
        Column("e_min", "e_min", ".15g"),
        Column("energy_cost", "energy cost", ".2f"),
        Column("energy_cost_bound", "energy cost ≥", ".2f"),
        Column("basis", "bound rests on"),
        Column("gap_to_bound", "gap to bound %", ".2f"),
    )
}
_VALUES = "efficiency energy_cost"
_BOUNDS = "efficiency_bound energy_cost_bound makespan_bound"


def _table(keys: str, rows: Sequence[Mapping[str, object]]) -> Table:
    return Table.of_filled((_COLUMNS[key] for key in keys.split()), rows)


def date_of(received: str) -> str:
    return received[: len("YYYY-MM-DD")]


def _record_row(standing: Standing, record: Record) -> Row:
    credits = ("author", "method", "budget", "seed", "reference", "submission")
    # Blank fields become None, so that a column without any entry is left out.
    row: Row = {key: getattr(record, key) or None for key in credits}
    row["received"] = record.received
    row["date"] = date_of(record.received) or None
    row["makespan"] = record.solution.makespan
    row["efficiency"] = record.efficiency
    if record.solution.energy is not None:
        row["energy"] = standing.energy_unit.value(record.solution.energy)
    if standing.objective == ENERGY_COST:
        row["energy_cost"] = record.value
    return row


def instance_row(standing: Standing, listing: Listing) -> Row:
    """An instance, its bound and, if it has one, its record."""
    row = fields_of(standing, "instance", "set", "lb0")
    row |= fields_of(listing, "jobs", "nc", "rf", "rs")
    row["link"] = addresses.instance_page(standing.instance)
    row["basis"] = standing.bound_basis
    row["gap_to_bound"] = standing.gap
    row["status"] = "no record"
    row["class"] = "" if standing.optimal else "open"
    if standing.e_min is not None:
        row["e_min"] = standing.energy_unit.value(standing.e_min)
    if standing.objective == "makespan":
        row["makespan_bound"] = standing.cost_bound
    else:
        row[f"{standing.objective.replace('-', '_')}_bound"] = standing.value_bound
    if standing.record:
        row |= _record_row(standing, standing.record)
        row["status"] = "optimal" if standing.optimal else "feasible"
    return row


def set_table(rows: Sequence[Row]) -> Table:
    """Every instance of a set, with NC, RF and RS to sort by."""
    keys = (
        f"instance status nc rf rs lb0 e_min makespan energy {_VALUES} {_BOUNDS} "
        "gap_to_bound basis author method"
    )
    return _table(keys, rows)


def _first_rows(keys: str, rows: Sequence[Row]) -> Table:
    """The first rows, with their makespans only where that is the objective."""
    shown = [
        row if "makespan_bound" in row else row | {"makespan": None}
        for row in rows[:_SHOWN_ON_FRONT_PAGE]
    ]
    return _table(keys, shown)


def open_table(rows: Iterable[Row]) -> Table:
    """Where most is to be won: instances without a record, then the widest gaps."""

    def promise(row: Row) -> tuple[bool, float]:
        return row["status"] == "no record", row["gap_to_bound"] or 0

    unproven = [row for row in rows if row["status"] != "optimal"]
    unproven.sort(key=promise, reverse=True)
    keys = f"instance set status makespan {_VALUES} {_BOUNDS} gap_to_bound basis"
    return _first_rows(keys, unproven)


def recent_table(rows: Iterable[Row]) -> Table:
    """The records that stand, newest first."""
    held = [row for row in rows if "received" in row]
    held.sort(key=itemgetter("received"), reverse=True)
    return _first_rows(f"instance date makespan {_VALUES} status author method", held)


def records_table(standing: Standing) -> Table:
    """Each record that an instance has had, newest first."""
    rows = [_record_row(standing, record) for record in reversed(standing.history)]
    keys = (
        f"date makespan energy {_VALUES} author method budget seed reference submission"
    )
    return _table(keys, rows)


def figures(standing: Standing, row: Row) -> list[tuple[str, str]]:
    """The titles and values at the top of an instance's page."""
    keys = f"makespan energy {_VALUES} {_BOUNDS} gap_to_bound"
    units = {
        "energy": standing.energy_unit.name,
        "energy_cost": standing.cost_unit,
        "energy_cost_bound": standing.cost_unit,
    }
    return [
        (column.title, f"{column.show(row)} {units.get(column.key, '')}".strip())
        for column in _table(keys, [row]).columns
    ]

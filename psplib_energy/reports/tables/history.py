"""A library's history as a table."""

from collections.abc import Sequence

from psplib_energy.datasets.library.history import Event
from psplib_energy.reports.tables.overview import Row
from psplib_energy.reports.tables.table import Column, Table

_COLUMNS = (
    Column("date", "date"),
    Column("kind", "what"),
    Column("id", "ID"),
    *(Column(key, key) for key in ("author", "method", "budget")),
    Column("instances", "instances", "d"),
    Column("records", "new records", "d"),
    Column("note", "note"),
)


def history_table(events: Sequence[Event]) -> Table:
    """Newest first."""
    return Table.of_filled(_COLUMNS, [_row(event) for event in reversed(events)])


def _row(event: Event) -> Row:
    # Blank fields become None, so that a column without any entry is left out.
    row: Row = {key: value or None for key, value in vars(event).items()}
    row["date"] = event.received[: len("YYYY-MM-DD")] or None
    row["instances"] = len(event.instances)
    row["records"] = len(event.records) if event.kind == "submission" else None
    row["note"] = event.reason or None
    if event.retracted:
        row["note"] = "retracted"
    elif event.only_repeats:
        row["note"] = "only repeats earlier schedules"
    return row

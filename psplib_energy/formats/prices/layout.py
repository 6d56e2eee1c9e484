"""Where the times and the values stand in a price file, and in which unit."""

import re
from itertools import product

from psplib_energy.formats.prices.stamps import is_stamp, time_of_day
from psplib_energy.formats.sheets.cells import (
    Row,
    Uncomputed,
    cell_name,
    match_key,
    narrow,
)
from psplib_energy.formats.sheets.decimals import split_amount
from psplib_energy.formats.sheets.table import Table
from psplib_energy.model import InputError
from psplib_energy.model.errors import excerpt

_RUNS = (3, 2)  # rows with a time; the more the better, as a title may have some
_UNIT = re.compile(
    r"([^\s/_()\[\],:]{1,12})[ _]?(?:/|per|_)[ _]?([kMG]?Wh)(?![a-z])", re.IGNORECASE
)
_END = re.compile(
    r"^(?!.*(start|from|von|begin)).*(?<![a-z])(end(ing|e)?|bis|to|until)(?![a-z])",
    re.IGNORECASE,
)
_ENERGY_UNITS = {unit.lower(): unit for unit in ("Wh", "kWh", "MWh", "GWh")}
_EURO = ("eur", "euro", "€")
_NO_MEASURE = ("price", "preis", "cost", "currency", "value", "rate", "tariff")


def find_body(rows: list[Row]) -> int | None:
    """The first of a run of rows that have a time in the same column."""
    for length, (start, row) in product(_RUNS, enumerate(rows[:-1])):
        run = rows[start : start + length]
        for column in _stamp_columns(row):
            has_run = all(is_stamp(other.at(column)) for other in run)
            if has_run and len(row.cells) > 1:
                return _with_damaged_rows(rows, start, column)
    return None


def _with_damaged_rows(rows: list[Row], start: int, column: int) -> int:
    """A bad time among the first rows must not turn those above it into a title."""
    for index in range(start):
        has_number = any(map(_is_number, rows[index].cells))
        if has_number and is_stamp(rows[index].at(column)):
            return index
    return start


def _stamp_columns(row: Row) -> list[int]:
    return [column for column, text in enumerate(row.cells) if is_stamp(text)]


def time_columns(table: Table) -> tuple[int, int | None]:
    """The column of the dates, and that of the times of day if they stand apart."""
    first = table.body[0]
    date = _of_starts(table, _stamp_columns(first))
    clocks = [column for column, text in enumerate(first.cells) if time_of_day(text)]
    has_own_time = ":" in first.at(date).removesuffix(" 00:00:00")
    return date, _of_starts(table, clocks) if clocks and not has_own_time else None


def _of_starts(table: Table, columns: list[int]) -> int:
    """The first of these columns that does not give the ends of the intervals."""
    for column in columns:
        if not _END.search(heading(table, column)):
            return column
    raise table.error(
        table.header,
        columns[0],
        "these times seem to be the ends of the intervals",
        "Add a column 'Start' with their beginnings.",
    )


def heading(table: Table, column: int) -> str:
    """A column's heading, joined with the row of units that some files put below."""
    has_unit_row = len(table.top) > 1 and not table.header.at(0)
    above = table.top[-2].at(column) if has_unit_row else ""
    return " ".join(f"{above} {table.header.at(column)}".split())


def _is_number(text: str) -> bool:
    amount = split_amount(text)
    return type(text) is Uncomputed or (amount is not None and not is_stamp(text))


def value_column(table: Table, wanted: str | None, time_column: int) -> int:
    """The only column of numbers, or the one whose heading is or holds ``wanted``."""
    width = len(table.header.cells or table.body[0].cells)
    series = {
        column: heading(table, column)
        or f"column {cell_name(table.body[0], column)[:-1]}"
        for column in range(width)
        if column != time_column
        and not is_stamp(table.body[0].at(column))
        and any(_is_number(row.at(column)) for row in table.body)
    }
    if not series:
        raise InputError("no column holds numbers", "Give a table of time and value.")
    chosen = list(series)
    if wanted is not None:
        key = match_key(wanted)
        exact = [column for column in series if match_key(series[column]) == key]
        chosen = exact or [
            column for column in series if key in match_key(series[column])
        ]
    if len(chosen) == 1:
        return chosen[0]
    if wanted is None:
        cause = f"the file has {len(series)} series"
    else:
        cause = f"{len(chosen) or 'no'} series have {excerpt(wanted)} in their heading"
    names = "; ".join(series[column] for column in (chosen or list(series))[:40])
    remedy = f"Pick one with --column and a part of its heading: {names}."
    raise InputError(cause, remedy, table.header.line or None)


def unit_in(text: str) -> str:
    """The unit that a heading states, such as ``€/MWh``; empty if it has none."""
    match = _UNIT.search(re.sub(r"(?i)\b([kmg]) (?=wh\b|co ?2)", r"\1", narrow(text)))
    if match is None:
        return ""
    measure = "€" if match[1].lower() in _EURO else match[1]
    if measure.lower() in _NO_MEASURE:
        measure = ""
    return f"{measure}/{_ENERGY_UNITS[match[2].lower()]}"

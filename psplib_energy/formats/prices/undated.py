"""Tables of prices without dates: by the time of day, or by the period's number.

Like a typed list, they have one price for each period, and repeat.
"""

from decimal import Decimal

from psplib_energy.formats.prices import layout
from psplib_energy.formats.prices.stamps import parse_stamp, time_of_day
from psplib_energy.formats.sheets.cells import Row
from psplib_energy.formats.sheets.decimals import Amounts
from psplib_energy.formats.sheets.table import Table
from psplib_energy.model import InputError
from psplib_energy.model.errors import excerpt

_DAY = 86_400


def find_body(rows: list[Row]) -> int | None:
    """The first of two rows that begin with times of day, or count 0, 1 or 1, 2."""
    for index, row in enumerate(rows[:-1]):
        labels = (row.at(0), rows[index + 1].at(0))
        is_clock = all(map(time_of_day, labels))
        # Without a header, 1,5 and 2,5 might be a list with decimal commas.
        is_count = index > 0 and labels in (("0", "1"), ("1", "2"))
        if (is_clock or is_count) and len(row.cells) > 1:
            return index
    return None


def _seconds(label: str) -> int | None:
    time = parse_stamp(f"2001-01-01 {time_of_day(label)}")
    return None if time is None else time.hour * 3600 + time.minute * 60


def read(table: Table, wanted: str | None) -> tuple[list[Decimal], str, int | None]:
    """The prices, their unit and, for times of day, the seconds of a period."""
    rows = table.body
    table.check_widths(rows)
    column = layout.value_column(table, wanted, time_column=0)
    step = None
    if time_of_day(rows[0].at(0)):
        labels = [_seconds(row.at(0)) for row in rows]
        step = labels[1] or _DAY
        expected = range(0, step * len(rows), step)
    else:
        labels = [int(row.at(0)[:9]) if row.at(0).isdecimal() else None for row in rows]
        first = int(rows[0].at(0))
        expected = range(first, first + len(rows))
    for row, label, due in zip(rows, labels, expected, strict=True):
        if label != due:
            cause = f"{excerpt(str(row.at(0)))} is out of step with the rows above"
            remedy = "Give one row for each period, in order, from 00:00, 0 or 1 on."
            raise table.error(row, 0, cause, remedy)
    if step and step * len(rows) != _DAY:
        raise InputError(
            "the times do not cover one day", "Add rows, or give dates.", rows[-1].line
        )
    amounts = Amounts(table, [column])
    prices = [amounts.plain(row, column, "the price") for row in rows]
    return prices, layout.unit_in(layout.heading(table, column)), step

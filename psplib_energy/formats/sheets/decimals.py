"""Numbers with a decimal point or a decimal comma, and perhaps grouped digits."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from psplib_energy.formats.sheets.cells import Number, Row, narrow
from psplib_energy.formats.sheets.table import Table
from psplib_energy.model.errors import excerpt

_GROUPING = " '\u2019\u202f\u2009"
_OTHER_MARK = {".": ",", ",": "."}
_AMOUNT = re.compile(
    rf"([+-]?[.,]?\d(?:[\d.,{_GROUPING}]{{0,40}}\d)?(?:[eE][+-]?\d{{1,2}})?)"
    r" ?([^\d.,][^\d]{0,20})?",
    re.ASCII,
)
_BY_MARK = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{other}{_GROUPING}]\d{{3}})+)"
        rf"([{mark}]\d+)?([eE][+-]?\d+)?"
    )
    for mark, other in _OTHER_MARK.items()
}
_NOTHING = frozenset(("", "-", "--", "\u2013", "\u2014", "n/a", "n/e", "na", "none"))


def is_nothing(text: str) -> bool:
    """Whether a cell is empty, or holds what people write for an empty one."""
    return text.lower() in _NOTHING


def split_amount(text: str) -> tuple[str, str] | None:
    """The digits and the unit of ``3 days``; None if it starts with no number."""
    match = _AMOUNT.fullmatch(narrow(text).replace("\u2212", "-"))
    return (match[1], (match[2] or "").strip()) if match else None


def _readings(digits: str) -> dict[str, Decimal]:
    """A number's value under each decimal mark with which it makes sense."""
    readings = {}
    for mark, pattern in _BY_MARK.items():
        if pattern.fullmatch(digits):
            ungrouped = re.sub(f"[{_OTHER_MARK[mark]}{_GROUPING}]", "", digits)
            readings[mark] = Decimal(ungrouped.replace(",", "."))
    return readings


def _marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those cells that can be read in one way only."""
    marks: set[str] = set()
    for text in {cell for cell in cells if type(cell) is not Number}:
        amount = split_amount(text)
        readings = _readings(amount[0]) if amount else {}
        if len(readings) == 1:
            marks.update(readings)
    return marks


class Amounts:
    """Reads the numbers of some columns of a table.

    ``1.234`` is a little over 1 or over a thousand. The other cells of these columns
    decide, and failing them a comma as the delimiter; otherwise it is refused.
    """

    def __init__(self, table: Table, columns: Sequence[int]) -> None:
        self._table = table
        self._columns = columns
        self._marks: set[str] | None = None

    def with_unit(self, row: Row, column: int, what: str) -> tuple[Decimal, str]:
        """A cell's number, and whatever follows it."""
        text = self._table.text(row, column)
        if type(text) is Number and text[-1].isdigit():
            return Decimal(text), ""
        if text.isascii() and text.isdigit() and len(text) < 40:
            return Decimal(text), ""
        digits, unit = split_amount(text) or ("", "")
        readings = _readings(digits) if digits else {}
        if not readings:
            raise self._not_a_number(row, column, what)
        if len(set(readings.values())) == 1:
            return readings.popitem()[1], unit
        mark = self._mark(digits)
        if mark is None:
            small, large = sorted(readings.values())
            raise self._table.error(
                row,
                column,
                f"{what} is {digits}, which may mean {small} or {large}",
                f"Write {large}, or add a decimal: {digits}0.",
            )
        return readings[mark], unit

    def plain(self, row: Row, column: int, what: str) -> Decimal:
        """A cell's number, which nothing may follow."""
        value, unit = self.with_unit(row, column, what)
        if unit:
            raise self._not_a_number(row, column, what)
        return value

    def whole(self, row: Row, column: int, what: str, low: int, high: int) -> int:
        """A cell's whole number from ``low`` to ``high``."""
        value = self.plain(row, column, what)
        if value != int(value) or not low <= value <= high:
            remedy = f"Write a whole number from {low:,} to {high:,}."
            raise self._table.error(row, column, f"{what} is {row.at(column)}", remedy)
        return int(value)

    def _mark(self, digits: str) -> str | None:
        if self._marks is None:
            self._marks = _marks_shown(
                row.at(column) for row in self._table.body for column in self._columns
            )
        if len(self._marks) == 1:
            return min(self._marks)
        # Where the comma is the decimal mark, spreadsheets delimit with a semicolon.
        if not self._marks and self._table.delimiter == "," and "." in digits:
            return "."
        return None

    def _not_a_number(self, row: Row, column: int, what: str) -> Exception:
        text = row.at(column)
        cause = (
            f"{what} is {excerpt(text)}, not a number" if text else f"{what} is empty"
        )
        return self._table.error(row, column, cause, "Write one number.")

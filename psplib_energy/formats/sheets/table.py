"""A table found in CSV text or a workbook, whose errors name their cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from psplib_energy.formats.sheets import delimited
from psplib_energy.formats.sheets.cells import Row, Uncomputed, cell_name
from psplib_energy.model import InputError
from psplib_energy.model.errors import excerpt

# Given the first rows, says at which of them the body starts; None if at none.
BodyFinder = Callable[[list[Row]], int | None]

_HEAD_ROWS = 40
_NO_HEADER = Row(0, 0, [], [])


@dataclass(frozen=True)
class Table:
    """The rows of a sheet, parted below its header.

    Attributes
    ----------
    top
        Any titles, and last the header.
    delimiter
        Empty for a workbook.
    """

    top: list[Row]
    body: list[Row]
    delimiter: str

    @property
    def header(self) -> Row:
        return self.top[-1] if self.top else _NO_HEADER

    def text(self, row: Row, column: int | None) -> str:
        """A cell's text, which must be more than a formula."""
        text = row.at(column)
        if column is not None and type(text) is Uncomputed:
            raise self.error(
                row,
                column,
                f"the formula {excerpt(str(text))} has no stored result",
                "Open the workbook in a spreadsheet program and save it, or type the "
                "value.",
            )
        return text

    def error(self, row: Row, column: int, cause: str, remedy: str) -> InputError:
        """An error about one cell."""
        return InputError(f"cell {cell_name(row, column)}: {cause}", remedy, row.line)

    def check_widths(self, rows: Sequence[Row]) -> None:
        """Refuse a row whose cells have shifted, since a value holds the delimiter."""
        if not (self.delimiter and self.top):
            return
        width = len(self.header.cells)
        # A shift into a last column that may be empty leaves only an empty cell over.
        may_hide_shift = any(not row.at(width - 1) for row in rows)
        for row in rows:
            surplus = row.cells[width:]
            if any(surplus) or (surplus and may_hide_shift and row.cells[width - 1]):
                raise InputError(
                    f"the row has {len(row.cells)} cells, the header {width}",
                    f"Put quotes around any value that holds {self.delimiter!r}, and "
                    "give each column a heading.",
                    row.line,
                )


def in_text(text: str, find_body: BodyFinder) -> Table | None:
    """The table in a text, under the first delimiter with which one is found."""
    for delimiter in delimited.DELIMITERS:
        start = find_body(delimited.head(text, delimiter, _HEAD_ROWS))
        if start is not None:
            rows = delimited.rows(text, delimiter)
            return Table(rows[:start], rows[start:], delimiter)
    return None


def in_workbook(
    data: bytes, find_body: BodyFinder, sheet: str | None = None
) -> tuple[Table | None, list[str]]:
    """The table on one sheet of a workbook, and the names of all its sheets."""
    from psplib_energy.formats.sheets import workbook

    rows, names = workbook.read_sheet(data, sheet)
    start = find_body(rows[:_HEAD_ROWS])
    if start is None:
        return None, names
    return Table(rows[:start], rows[start:], ""), names

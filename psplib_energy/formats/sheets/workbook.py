"""Excel workbooks, read within the limits of an archive and written with text as text.

openpyxl is imported on first use, since most commands never meet a workbook.
"""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import repeat
from typing import Any

from psplib_energy.formats.files import archives
from psplib_energy.formats.sheets.cells import Number, Row, Uncomputed, match_key
from psplib_energy.model import InputError, limits
from psplib_energy.model.errors import choose_from, excerpt

_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
# Libraries that cannot calculate ask Excel to, and some store 0 for every result.
_AWAITS_CALCULATION = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_NOT_XML = re.compile(r"[\x00-\x1f\ufffe\uffff]")
_LAST_ROW = 2**20
_WIDEST_COLUMN = 60  # characters


def read_sheet(data: bytes, wanted: str | None = None) -> tuple[list[Row], list[str]]:
    """The rows of a sheet, by default the first visible one, and all sheets' names."""
    with _explaining_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        archives.check_workbook(archive)
        book = _load(data, results=True)
        sheet = _choose(book.worksheets, wanted)
        # In its streaming mode openpyxl tells neither of formulas nor of merged cells.
        xml = archive.read(sheet._worksheet_path)
        formulas = None
        if _FORMULA.search(xml):
            formulas = _load(data, results=False)[sheet.title]
        doubts_zero = _AWAITS_CALCULATION.search(archive.read(archives.WORKBOOK_PART))
        rows = list(_rows(sheet, formulas, bool(doubts_zero)))
        _fill_merged(rows, xml)
        return rows, [sheet.title for sheet in book.worksheets]


@contextmanager
def _explaining_damage() -> Iterator[None]:
    """Turn openpyxl's failures into one error, and mute its remarks on styles."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # it has no exception of its own for a damaged file
        raise InputError(
            f"the workbook is damaged or cut off ({excerpt(str(error))})",
            "Open it in a spreadsheet program, and save it again as .xlsx or CSV.",
        ) from None


def _load(data: bytes, results: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=results, keep_links=False
    )


def _choose(sheets: list[Any], wanted: str | None) -> Any:
    """The sheet with this name or, failing that, this 1-based position."""
    if wanted is None:
        visible = (sheet for sheet in sheets if sheet.sheet_state == "visible")
        return next(visible, sheets[0])
    by_position = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    by_name = {match_key(sheet.title): sheet for sheet in sheets}
    chosen = (by_position | by_name).get(match_key(wanted))
    if chosen is None:
        names = [sheet.title for sheet in sheets]
        raise InputError(
            f"there is no sheet {excerpt(wanted)}", choose_from(wanted, names)
        )
    return chosen


def _streamed(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows
    return sheet.iter_rows()


def _rows(sheet: Any, formulas: Any, doubts_zero: bool) -> Iterator[Row]:
    formula_rows = repeat(()) if formulas is None else _streamed(formulas)
    cell_count = 0
    both = zip(_streamed(sheet), formula_rows, strict=False)
    for number, (cells, as_formulas) in enumerate(both, 1):
        cell_count += len(cells)
        _check_size(number, cell_count)
        untrimmed = [_text(cell.value) for cell in cells]
        for column, cell in enumerate(as_formulas):
            if cell.data_type == "f" and _lacks_result(cells[column], doubts_zero):
                untrimmed[column] = Uncomputed(getattr(cell.value, "text", cell.value))
        trimmed = [text.strip() if type(text) is str else text for text in untrimmed]
        if any(trimmed):
            yield Row(number, number, trimmed, untrimmed)


def _check_size(rows: int, cells: int) -> None:
    if rows > _LAST_ROW or cells > limits.SHEET_CELLS:
        raise InputError(
            f"the sheet is past the limit of {limits.SHEET_CELLS:,} cells",
            "Copy the table alone to a new workbook.",
        )


def _lacks_result(cell: Any, doubts_zero: bool) -> bool:
    is_empty_text = cell.data_type == "str"
    if cell.value is None:
        return not is_empty_text
    return doubts_zero and cell.value == 0


def _text(value: object) -> str:
    """A cell's value as the text that a CSV file would hold."""
    match value:
        case None:
            return ""
        case str():
            return value.replace("\xa0", " ").replace("_x000D_", "")
        case bool():
            return str(value).upper()
        case int() | float():
            return Number(f"{value:.15g}")  # the digits that a spreadsheet keeps
        case datetime.datetime():
            # A time that was filled down as a fraction of a day drifts by milliseconds.
            nearest = value + datetime.timedelta(milliseconds=500)
            return nearest.isoformat(" ", "seconds")
        case _:
            return str(value)


def _fill_merged(rows: list[Row], xml: bytes) -> None:
    """Repeat a cell that is merged downwards in each row that it spans."""
    from openpyxl.utils import column_index_from_string

    numbers = [row.number for row in rows]
    filled = 0
    for letters, top, bottom in _MERGED.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        first = bisect_left(numbers, int(top))
        end = bisect_right(numbers, int(bottom))
        if first >= end or numbers[first] != int(top) or not rows[first].at(column):
            continue
        filled += (end - first) * (column + 1)
        _check_size(0, filled)
        for row in rows[first + 1 : end]:
            for cells, source in (
                (row.cells, rows[first].cells),
                (row.untrimmed, rows[first].untrimmed),
            ):
                cells += [""] * (column + 1 - len(cells))
                cells[column] = source[column]


def render(
    title: str, table: Sequence[Sequence[Any]], units: Mapping[str, str]
) -> bytes:
    """A workbook of one sheet. ``units`` follow the numbers below some headings."""
    import openpyxl
    from openpyxl.cell.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    column_units = [re.sub(r'["\\]', "", units.get(name, ""))[:20] for name in table[0]]
    for index, column in enumerate(zip(*table, strict=True)):
        width = max(len(str(value)) for value in column) + len(column_units[index])
        letter = get_column_letter(index + 1)
        sheet.column_dimensions[letter].width = min(width, _WIDEST_COLUMN) + 3

    def as_cell(value: Any, unit: str = "") -> Any:
        if isinstance(value, str):
            cell = WriteOnlyCell(sheet, _NOT_XML.sub(" ", value))
            cell.data_type = "s"  # openpyxl would take "=..." for a formula
            cell.number_format = "@"  # and so would Excel, once the cell is edited
            return cell
        cell = WriteOnlyCell(sheet, value)
        if unit:
            cell.number_format = f'General" {unit}"'
        return cell

    header = [as_cell(heading) for heading in table[0]]
    for cell in header:
        cell.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(header)
    for row in table[1:]:
        sheet.append(list(map(as_cell, row, column_units)))
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()

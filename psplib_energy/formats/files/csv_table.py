"""CSV as spreadsheets save it.

It may have any delimiter, title lines, blank rows, and its columns in any order.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from psplib_energy.model import InputError

_DELIMITERS = ",;\t| "
_HEADER_WITHIN = 30  # lines
_ALIASES = {
    "instance": ("instancename", "project"),
    "job": ("jobnr", "jobno", "jobnumber", "jobid", "activity"),
    "mode": ("modenr", "modeno"),
    "start": ("starttime", "starts"),
    "finish": ("finishtime", "end", "endtime", "completion", "completiontime"),
    "energy": ("standardenergy",),
}
_CANONICAL = {alias: name for name, aliases in _ALIASES.items() for alias in aliases}
_CODE_FENCE = re.compile(r"```\w*")  # around a table that was copied from Markdown
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


class Header(NamedTuple):
    """The row that names a table's columns."""

    line: int
    delimiter: str
    names: list[str]


def column_name(cell: str) -> str:
    """Our name for a column, however its heading is spelt."""
    name = re.sub("[^a-z]", "", cell.lower())
    return _CANONICAL.get(name, name)


def records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, trimmed, with its line number."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            is_fence = len(cells) == 1 and _CODE_FENCE.fullmatch(cells[0])
            if any(cells) and not is_fence:
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(
            f"broken CSV ({error})", "Look for an unclosed quote.", reader.line_num
        ) from None


def find_header(text: str, required: Sequence[str]) -> Header | None:
    """The first row that has all ``required`` columns."""
    for line, row in enumerate(text[:100_000].split("\n")[:_HEADER_WITHIN], 1):
        for delimiter in _DELIMITERS:
            names = [
                column_name(cell)
                for _, cells in records(row, delimiter)
                for cell in cells
            ]
            if set(required) <= set(names):
                return Header(line, delimiter, names)
    return None


def rows(
    text: str, required: Sequence[str], optional: Sequence[str] = ()
) -> Iterator[tuple[int, dict[str, str]]]:
    """The wanted cells of each row below the header, with the row's line number."""
    header = find_header(text, required)
    if header is None:
        raise _no_header(text, required)
    names = header.names
    wanted = {
        name: names.index(name) for name in (*required, *optional) if name in names
    }
    for name in wanted:
        if names.count(name) > 1:
            raise InputError(
                f"two columns are called '{name}'", "Keep one.", header.line
            )
    body = "".join(text.split("\n", header.line)[header.line :])
    padding = "\n" * header.line  # keeps the line numbers
    for line, cells in records(padding + body, header.delimiter):
        is_comment = cells[0].startswith("#") and not any(cells[1:])
        if is_comment or _repeats_header(cells, names):
            continue
        if any(cells[len(names) :]):
            raise InputError(
                f"the row has {len(cells)} cells, the header {len(names)}",
                f"Quote any value that holds {header.delimiter!r}; times and amounts "
                "are whole numbers.",
                line,
            )
        cells += [""] * (len(names) - len(cells))
        yield line, {name: cells[index] for name, index in wanted.items()}


def _repeats_header(cells: list[str], names: list[str]) -> bool:
    """Tables that were joined keep their headers. A number rules one out quickly."""
    return not any(map(str.isdigit, cells)) and list(map(column_name, cells)) == names


def _no_header(text: str, required: Sequence[str]) -> InputError:
    """The error that says what the most likely header lacks."""
    nearest = find_header(text, ["job"]) or Header(1, "", [])
    missing = [name for name in required if name not in nearest.names]
    if missing == ["start"] and "finish" in nearest.names:
        cause = "the file gives finish times, not starts"
        return InputError(cause, "Add a 'start' column.", nearest.line)
    cause = f"no header row with the column {', '.join(missing)}"
    return InputError(cause, f"Needed: {', '.join(required)}.", nearest.line)


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a user's text as a formula."""
    return "'" + cell if cell.lstrip("'").startswith(_FORMULA) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    is_guarded = cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA)
    return cell[1:] if is_guarded else cell


def render(table: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    """A table as CSV in which text stays text."""
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    writer.writerows(
        [as_text(cell) if isinstance(cell, str) else cell for cell in row]
        for row in table
    )
    return stream.getvalue()

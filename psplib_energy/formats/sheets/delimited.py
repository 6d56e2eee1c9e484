"""The rows of delimited text, where a cell may span lines and a quote may be astray."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from psplib_energy.formats.sheets.cells import Row
from psplib_energy.model import InputError, limits

DELIMITERS = "\t;,|"
_HEAD = 100_000  # characters in which a header must stand


def head(text: str, delimiter: str, count: int) -> list[Row]:
    """The first rows, as far as they can be read with this delimiter."""
    start = text[:_HEAD]
    found: list[Row] = []
    if delimiter in start:
        with suppress(InputError):
            found.extend(islice(_rows(start, delimiter, strict=False), count))
    return found


def rows(text: str, delimiter: str) -> list[Row]:
    """All rows. A stray quote is forgiven unless it swallows the lines below it."""
    if text.count(delimiter) + text.count("\n") > limits.SHEET_CELLS:
        raise InputError(
            f"the table is past the limit of {limits.SHEET_CELLS:,} cells",
            "Remove the rows and columns that are not needed.",
        )
    try:
        return list(_rows(text, delimiter, strict=True))
    except InputError:
        found = list(_rows(text, delimiter, strict=False))
        if any("\n" in cell for row in found for cell in row.cells):
            raise
        return found


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    # Skipping spaces loses a name's indent, so it is done only to find a quote.
    has_spaced_quotes = f'{delimiter} "' in text or f'{delimiter}  "' in text
    reader = csv.reader(
        io.StringIO(text),
        delimiter=delimiter,
        skipinitialspace=has_spaced_quotes,
        strict=strict,
    )
    line = 1
    try:
        for number, untrimmed in enumerate(reader, 1):
            cells = [cell.strip() for cell in untrimmed]
            if any(cells) and not _is_decoration(cells):
                yield Row(number, line, cells, untrimmed)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"broken CSV ({error})", "Look for an unclosed quote.", line
        ) from None


def _is_decoration(cells: list[str]) -> bool:
    """Whether a row is a code fence or the rule below a header, as in Markdown."""
    joined = "".join(cells)
    return joined.startswith("```") or ("---" in joined and not joined.strip("-:"))

"""The rows and cells of a sheet, whether it was saved as CSV or as a workbook."""

import re
import unicodedata
from typing import NamedTuple

_SPACED_SEPARATOR = re.compile(r" ?([,;]) ?")
_TOTAL = re.compile(
    "(grand|sub|project)?(totals?|sum)(energy|duration|cost|kwh)?|(gesamt)?summe|gesamt"
)
# East Asian keyboards type letters, digits and commas in full width.
_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {0x3001: ord(",")}


class Number(str):
    """The text of a workbook's number, in which a point is always a decimal point."""


class Uncomputed(str):
    """The text of a formula whose result the workbook does not hold."""


class Row(NamedTuple):
    """A row that is not blank.

    Attributes
    ----------
    number
        As a spreadsheet shows it.
    line
        Where it starts in the file, which differs once a cell has a line break.
    cells
        Trimmed.
    untrimmed
        As they were written, since an indent may carry meaning.
    """

    number: int
    line: int
    cells: list[str]
    untrimmed: list[str]

    def at(self, column: int | None) -> str:
        """A cell's text, which is empty if the row or the table has no such column."""
        if column is None or column >= len(self.cells):
            return ""
        return self.cells[column]


def cell_name(row: Row, column: int) -> str:
    """A cell as a spreadsheet names it, such as ``B4``."""
    letters = ""
    rest = column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row.number}"


def narrow(text: str) -> str:
    """A text with plain characters for those of full width."""
    return text if text.isascii() else text.translate(_NARROW)


def match_key(name: str) -> str:
    """What names are matched by, whatever their letter case, spacing and quotes."""
    key = " ".join(unicodedata.normalize("NFC", narrow(name)).casefold().split())
    key = key.replace("\u2019", "'").strip('"\u201c\u201d\u200e\u200f ')
    has_separator = "," in key or ";" in key
    return _SPACED_SEPARATOR.sub(r"\1", key) if has_separator else key


def is_total(label: str) -> bool:
    """Whether a row's label is one such as ``Total:``. ``Sum 2`` is a task."""
    has_number = any(map(str.isdigit, label))
    return not has_number and _TOTAL.fullmatch(heading_key(label)) is not None


def heading_key(heading: str) -> str:
    """A heading's letters, without what it adds in brackets."""
    unbracketed = re.split(r"[(\[]", heading, maxsplit=1)[0]
    return "".join(filter(str.isalpha, match_key(unbracketed)))

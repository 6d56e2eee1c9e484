"""Output in an encoding that lacks our symbols.

Windows-1252 is one, and redirected output gets it on Windows.
"""

import codecs
import io
import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from psplib_energy.reports.tables.table import Table

SPELL_OUT = "psplib-energy-spell-out"
_SPELLINGS = {
    "η": "eta",
    "α": "alpha",
    "σ": "sigma",
    "Λ": "Lambda",
    "Σ": "sum",
    "≤": "<=",
    "≥": ">=",
    "−": "-",
    "–": "-",
    "·": "*",
    "×": "x",
    "√": "sqrt",
    "³": "^3",
    "₂": "2",
    "€": "EUR",
}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """A symbol becomes its name.

    Any other character becomes an escape, so that users' names stay distinct.
    """
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    spelled = [
        _SPELLINGS.get(character) or ascii(character)[1:-1] for character in lacking
    ]
    return "".join(spelled), error.end


codecs.register_error(SPELL_OUT, _spell_out)


def spell_out_on_streams() -> None:
    """Have standard output and standard error spell out what they cannot encode."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)


def render(table: Table, form: str = "text") -> str:
    """A table for standard output.

    Text is spelled out before it is padded, which keeps the columns aligned.
    """
    if form != "text":
        return table.render(form)
    encoding = sys.stdout.encoding or "utf-8"

    def spelled(text: str) -> str:
        return text.encode(encoding, SPELL_OUT).decode(encoding)

    columns = [column._replace(title=spelled(column.title)) for column in table.columns]

    def spelled_row(row: Mapping[str, Any]) -> Mapping[str, Any]:
        """A copy only if a cell needs it, since a table may be long."""
        changed = {
            key: spelled(cell)
            for key, cell in row.items()
            if isinstance(cell, str) and not cell.isascii()
        }
        return {**row, **changed} if changed else row

    rows = list(map(spelled_row, table.rows))
    return replace(table, columns=columns, rows=rows).render()

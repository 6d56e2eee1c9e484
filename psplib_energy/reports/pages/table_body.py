"""The rows of a table as HTML. A template is much slower over so many cells."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from html import escape
from typing import Any
from urllib.parse import quote

from markupsafe import Markup

from psplib_energy.reports.tables.table import Column, Table

_LONGEST_UNWRAPPED = 26


def table_body(table: Table, minor: Collection[str], root: str) -> Markup:
    """A row may have a ``class``, and a ``link`` from ``root`` for its first cell."""
    lines = []
    for row in table.rows:
        link = root + quote(row["link"]) if "link" in row else ""
        cells = [
            _cell(column, row, column.key in minor, "" if index else link)
            for index, column in enumerate(table.columns)
        ]
        marked = f' class="{escape(row["class"])}"' if row.get("class") else ""
        lines.append(f"<tr{marked}>{''.join(cells)}</tr>")
    return Markup("\n".join(lines))


@lru_cache
def status(text: str) -> Markup:
    """A status as a badge, which the style sheet colours."""
    badge = Markup('<span class="status" data-status="{}">{}</span>')
    return badge.format(text.lower(), text)


def _cell(column: Column, row: Mapping[str, Any], is_minor: bool, link: str) -> str:
    text = column.show(row)
    html = escape(text)
    if link:
        html = f'<a href="{link}">{html}</a>'
    elif column.key == "status":
        html = status(text)
    elif column.key == "note" and row.get("note"):
        html = f'<span class="note">{html}</span>'

    minor = " minor" if is_minor else ""
    return f'<td class="{_layout(column, text)}{minor}">{html}</td>'


def _layout(column: Column, text: str) -> str:
    """The class of a number, of text that always wraps, wraps on a phone, or never."""
    if column.spec:
        return "n"
    if len(text) > _LONGEST_UNWRAPPED:
        return "long"
    return "words" if " " in text else "t"

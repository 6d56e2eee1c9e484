"""Summary rows, under which planning tools gather tasks."""

from collections.abc import Sequence
from itertools import pairwise

from psplib_energy.formats.sheets.cells import Row
from psplib_energy.formats.sheets.decimals import Amounts
from psplib_energy.formats.sheets.table import Table
from psplib_energy.formats.task_lists.columns import Columns

_DEEPEST = 1000


def parents(table: Table, columns: Columns, rows: Sequence[Row]) -> list[int | None]:
    """For each row, the index of the summary row directly above it in the outline."""
    if columns.outline_level is None and columns.outline_number is not None:
        return _by_number([row.at(columns.outline_number) for row in rows])
    if columns.outline_level is None:
        return _by_level(_indents(columns, rows))
    amounts = Amounts(table, [columns.outline_level])
    return _by_level(
        [
            amounts.whole(row, columns.outline_level, "the outline level", 0, _DEEPEST)
            for row in rows
        ]
    )


def _by_level(levels: list[int]) -> list[int | None]:
    found = []
    above: list[int] = []
    for index, level in enumerate(levels):
        while above and levels[above[-1]] >= level:
            above.pop()
        found.append(above[-1] if above else None)
        above.append(index)
    return found


def _by_number(numbers: list[str]) -> list[int | None]:
    """Row 1.2.3 stands under an earlier row 1.2, if there is one."""
    found = []
    earlier: dict[str, int] = {}
    for index, number in enumerate(numbers):
        parent, dot, _ = number.rstrip(".").rpartition(".")
        found.append(earlier.get(parent) if dot else None)
        earlier[number.rstrip(".").removesuffix(".0")] = index
    return found


def _indents(columns: Columns, rows: Sequence[Row]) -> list[int]:
    """The levels of names that are indented evenly, as MS Project copies them.

    Spaces that are stray or uneven mean nothing.
    """
    names = [
        row.untrimmed[columns.name] if row.at(columns.name) else "" for row in rows
    ]
    indents = [len(name) - len(name.lstrip(" ")) for name in names]
    step = min(filter(None, indents), default=0)
    is_outline = (
        step >= 2
        and indents[0] == 0
        and all(indent % step == 0 for indent in indents)
        and all(below - above <= step for above, below in pairwise(indents))
    )
    return indents if is_outline else [0] * len(rows)

"""Which rows of a task list are tasks, and which are capacities, totals or remarks."""

import re
from typing import NamedTuple

from psplib_energy.formats.instances.draft import some
from psplib_energy.formats.sheets.cells import Row, heading_key, is_total
from psplib_energy.formats.sheets.decimals import is_nothing
from psplib_energy.formats.sheets.table import Table
from psplib_energy.formats.task_lists.columns import Columns, is_header
from psplib_energy.model import InputError, limits

_CAPACITY = re.compile("(resource)?capacit(y|ies)|kapazität|availab(le|ility)")


class SortedRows(NamedTuple):
    tasks: list[Row]
    capacities: Row | None


def with_units_in_header(table: Table, columns: Columns) -> Table:
    """The table with a row of units, if it has one, joined to the header above it."""
    if not table.body:
        return table
    first = table.body[0]
    has_digits = any(map(str.isdigit, "".join(first.cells)))
    if has_digits or _label(first, columns, alone=True):
        return table
    measured = (columns.duration, columns.energy, columns.power)
    headings = [
        f"{heading} ({first.at(column)})"
        if column in measured and first.at(column)
        else heading
        for column, heading in enumerate(table.header.cells)
    ]
    top = [*table.top[:-1], table.header._replace(cells=headings)]
    return Table(top, table.body[1:], table.delimiter)


def sort_rows(table: Table, columns: Columns, notes: list[str]) -> SortedRows:
    """The rows of tasks and of capacities. A note names any other that is skipped."""
    body = _before_resource_table(table)
    table.check_widths(body)
    capacities = [row for row in table.top[:-1] if _is_capacity(row, columns)]
    tasks = []
    totals = []
    remarks = []
    for row in body:
        filled = [column for column, text in enumerate(row.cells) if text]
        has_links = not all(is_nothing(row.at(column)) for column in columns.links)
        lacks_task = not (row.at(columns.name) or row.at(columns.duration) or has_links)
        if (
            lacks_task and row.at(columns.id).isdigit()
        ) or row.cells == table.header.cells:
            continue  # a planning tool's blank row, or the header of a second page
        if not has_links and _is_capacity(row, columns):
            capacities.append(row)
        elif not has_links and is_total(_label(row, columns)):
            totals.append(row.line)
        elif len(filled) == 1 and filled != [columns.duration] and not has_links:
            remarks.append(row.line)
        elif row is body[-1] and not (has_links or _label(row, columns, alone=True)):
            totals.append(row.line)
        else:
            tasks.append(row)
    for lines, kind in ((totals, "totals"), (remarks, "headings or remarks")):
        if lines:
            notes.append(f"these lines were skipped as {kind}: {some(lines)}")
    if len(capacities) > 1:
        raise InputError(
            f"capacities are also given on line {capacities[0].line}",
            "Keep one row of them.",
            capacities[1].line,
        )
    if not tasks:
        raise InputError(
            "the task list has no tasks", "Add a row for each.", table.header.line
        )
    limits.check_range("the number of rows", len(tasks), 1, limits.JOBS * 5)
    return SortedRows(tasks, capacities[0] if capacities else None)


def _label(row: Row, columns: Columns, alone: bool = False) -> str:
    """What a row is called: its name, its id or, unless ``alone``, its first cell."""
    named = row.at(columns.name) or row.at(columns.id)
    return named if named or alone else next(filter(None, row.cells))


def _is_capacity(row: Row, columns: Columns) -> bool:
    label = _label(row, columns)
    has_number = any(map(str.isdigit, label))
    takes_time = re.search("[1-9]", row.at(columns.duration))
    is_named_so = _CAPACITY.fullmatch(heading_key(label)) is not None
    return is_named_so and not (has_number or takes_time)


def _before_resource_table(table: Table) -> list[Row]:
    """GanttProject lists its resources below the tasks, after some empty rows."""
    for index, row in enumerate(table.body[1:], 1):
        follows_gap = row.number > table.body[index - 1].number + 1
        keys = [heading_key(cell) for cell in row.cells[:2]] if follows_gap else []
        if keys == ["id", "name"] and not is_header(row):
            return table.body[:index]
    return table.body

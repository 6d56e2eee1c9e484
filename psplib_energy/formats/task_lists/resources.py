"""The renewable resources of a task list: those that have a capacity."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from psplib_energy.formats.instances.draft import some
from psplib_energy.formats.sheets.cells import Row, Uncomputed, match_key
from psplib_energy.formats.sheets.decimals import Amounts, is_nothing, split_amount
from psplib_energy.formats.sheets.table import Table
from psplib_energy.formats.task_lists.columns import Columns
from psplib_energy.formats.task_lists.tasks import one_line
from psplib_energy.model import InputError, limits
from psplib_energy.model.errors import choose_from, excerpt

# MS Project writes Crew[300%],Crane, and GanttProject Crew;Crane.
_ASSIGNED = re.compile(r"([^,;\[\]]+)(?:\[([^\]]{0,30})\])?")
_UNITS = re.compile(r"(\d{1,12}(?:[.,]\d{1,6})?) ?(%?)", re.ASCII)
_PART_LOAD = re.compile(r":(?!100(?:[.,]0*)?(?:;|$))")  # GanttProject's 0:50.00


class Resource(NamedTuple):
    """A resource, with each row's demand and the column that states it."""

    name: str
    capacity: int
    column: int
    demands: list[int]


def read_resources(
    table: Table,
    columns: Columns,
    rows: Sequence[Row],
    capacity_row: Row | None,
    given: Mapping[str, int],
    notes: list[str],
) -> list[Resource]:
    """The resources in the order of their columns. ``given`` overrides the row."""
    free = _free_columns(table, columns, rows)
    amounts = Amounts(table, list(free))
    assigned = _assignments(table, columns, rows, free)
    capacities: dict[int | str, int] = {}  # by column, or by the key of a listed name
    if capacity_row:
        capacities |= _in_row(table, columns, amounts, capacity_row, free)
    for name, capacity in given.items():
        capacities[_identify(table, columns, name, free, assigned)] = capacity
    limits.check_range("the number of resources", len(capacities), 0, limits.RESOURCES)

    resources = []
    unused = []
    for column, name in free.items():
        if column in capacities:
            demands = [_demand(table, amounts, row, column, name) for row in rows]
            resources.append(Resource(name, capacities[column], column, demands))
        elif _is_numeric(rows, column):
            unused.append(name)
    for key, (name, units) in assigned.items():
        if key in capacities:
            column = columns.resource_names or 0
            demands = [_listed_demand(table, columns, row, units) for row in rows]
            resources.append(Resource(name, capacities[key], column, demands))
        else:
            unused.append(name)
    if unused:
        example = f'"{unused[0]}=N"' if " " in unused[0] else f"{unused[0]}=N"
        notes.append(
            f"without a capacity, these do not limit the schedule: {some(unused)}. "
            f"For a resource, give --capacity {example} or a row named 'capacity'"
        )
    return resources


def _free_columns(
    table: Table, columns: Columns, rows: Sequence[Row]
) -> dict[int, str]:
    """The heading of each column that has no other role."""
    taken = columns.taken()
    if columns.resource_names is not None and _is_numeric(rows, columns.resource_names):
        taken.remove(columns.resource_names)
    return {
        column: one_line(heading)[: limits.NAME_LENGTH]
        for column, heading in enumerate(table.header.cells)
        if column not in taken and heading
    }


def _is_numeric(rows: Sequence[Row], column: int) -> bool:
    cells = [row.at(column) for row in rows if not is_nothing(row.at(column))]
    numbers = sum(
        type(cell) is Uncomputed or (cell.count(".") < 2 and bool(split_amount(cell)))
        for cell in cells
    )
    return 2 * numbers >= len(cells) > 0


def _in_row(
    table: Table, columns: Columns, amounts: Amounts, row: Row, free: Mapping[int, str]
) -> dict[int | str, int]:
    for column in (columns.energy, columns.power):
        if column is not None and not is_nothing(row.at(column)):
            refusal = _energy_capacity()
            raise table.error(row, column, refusal.cause, refusal.remedy)
    return {
        column: amounts.whole(
            row, column, f"the capacity of {name}", 0, limits.CAPACITY
        )
        for column, name in free.items()
        if split_amount(table.text(row, column))
    }


def _energy_capacity() -> InputError:
    return InputError(
        "energy and power have no capacity",
        "Limit the power with --quota 1:LIMIT, or the energy with --budget.",
    )


def _identify(
    table: Table,
    columns: Columns,
    name: str,
    free: Mapping[int, str],
    assigned: Mapping[str, tuple[str, object]],
) -> int | str:
    """The column or the listed resource that a capacity is for."""
    key = match_key(name)
    exact = [column for column, heading in free.items() if match_key(heading) == key]
    found = exact or [
        column
        for column, heading in free.items()
        if match_key(re.split(r"[(\[]", heading)[0]) == key
    ]
    if len(found) > 1:
        cause = f"two columns are called {excerpt(name)}"
        raise table.error(table.header, found[1], cause, "Rename one.")
    if found:
        return found[0]
    if key in assigned:
        return key
    energy_headings = map(table.header.at, (columns.energy, columns.power))
    if key in map(match_key, energy_headings):
        raise _energy_capacity()
    names = [*free.values(), *(listed for listed, _ in assigned.values())]
    raise InputError(
        f"a capacity is given for {excerpt(name)}, which is no resource of the list",
        choose_from(name, names[:30]) if names else "Add a column with that heading.",
        table.header.line,
    )


def _demand(table: Table, amounts: Amounts, row: Row, column: int, name: str) -> int:
    if is_nothing(row.at(column)):
        return 0
    return amounts.whole(row, column, f"the demand for {name}", 0, limits.DEMAND)


def _assignments(
    table: Table, columns: Columns, rows: Sequence[Row], free: Mapping[int, str]
) -> dict[str, tuple[str, dict[int, str]]]:
    """Each resource that a column lists by name, with its units by row number."""
    found: dict[str, tuple[str, dict[int, str]]] = {}
    if columns.resource_names in free:
        return found
    for row in rows:
        for text, units in _ASSIGNED.findall(row.at(columns.resource_names)):
            name = one_line(text)[: limits.NAME_LENGTH]
            if not is_nothing(name):
                _, by_row = found.setdefault(match_key(name), (name, {}))
                by_row[row.number] = units or "1"
    return found


def _listed_demand(
    table: Table, columns: Columns, row: Row, units_by_row: Mapping[int, str]
) -> int:
    if row.number not in units_by_row:
        return 0
    units = units_by_row[row.number]
    column = columns.resource_names or 0
    if columns.assignments is not None and _PART_LOAD.search(
        row.at(columns.assignments)
    ):
        column, units = columns.assignments, row.at(columns.assignments)
    elif match := _UNITS.fullmatch(units.strip()):
        demand = Fraction(match[1].replace(",", ".")) / (100 if match[2] else 1)
        if demand.denominator == 1 and demand <= limits.DEMAND:
            return int(demand)
    raise table.error(
        row,
        column,
        f"the load {excerpt(units)} cannot be read as whole units of a resource",
        "Give the resource a column of its own, in units that make each demand whole.",
    )

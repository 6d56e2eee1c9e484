"""What the columns of a task list mean, by their headings."""

import re
from dataclasses import dataclass, fields

from psplib_energy.formats.sheets.cells import Row, cell_name, heading_key
from psplib_energy.formats.sheets.table import Table
from psplib_energy.model import InputError

_TASK = "(task|activity|job|vorgang|aufgabe)"
# The patterns of each role, the best first. They match a heading's letters.
_HEADINGS = {
    "name": (
        f"{_TASK}s?name",
        f"{_TASK}s?|activities|tätigkeit",
        "name",
        f"{_TASK}?(description|title)|bezeichnung",
    ),
    "id": (f"{_TASK}?id", f"{_TASK}?(no|nr|number|code)"),
    "duration": (
        "dur(ation)?s?|dauer",
        "(planned|estimated|original|task|activity)duration",
        "duration(in)?(d|h|w|min|(work|working)?days|hours|hrs|weeks|minutes|periods)",
        "days|hours|weeks",
    ),
    "predecessors": (
        "(immediate)?(preds?|prede?c+es+[oe]rs?)(ids?|names?|tasks?)?|vorgänger",
        "dependson|dependenc(y|ies)|precededby|prerequisites?|after",
    ),
    "successors": (
        "(immediate)?(succs?|suc+es+[oe]rs?)(ids?|names?|tasks?)?|nachfolger",
        "followedby",
    ),
    "energy": (
        "(standard)?(energ(y|ie)(use|consumption)?|consumption)(in)?([kmg]?(wh|j))?",
        "[kmg]?wh|[kmg]j",
    ),
    "power": ("(power|leistung)(in)?([km]?w)?", "[km]w"),
    "mode": ("modes?|modus",),
    "outline_level": ("outlinelevel|gliederungsebene",),
    "outline_number": ("outlinenumber|wbs(code)?",),
    "summary": ("summary",),
    "active": ("active|aktiv",),
    "resource_names": ("resourcenames|resources|ressourcennamen",),
    "assignments": ("assignments",),
}
_PATTERNS = {
    role: [re.compile(pattern) for pattern in patterns]
    for role, patterns in _HEADINGS.items()
}
_OF_RESULTS = {"instance", "makespan"}
_OF_SCHEDULES = {"start", "starttime"}


@dataclass
class Columns:
    """The 0-based column of each role, if the list has it."""

    name: int
    duration: int
    id: int | None = None
    predecessors: int | None = None
    successors: int | None = None
    energy: int | None = None
    power: int | None = None
    mode: int | None = None
    outline_level: int | None = None
    outline_number: int | None = None
    summary: int | None = None
    active: int | None = None
    resource_names: int | None = None
    assignments: int | None = None

    @property
    def links(self) -> list[int]:
        both = (self.predecessors, self.successors)
        return [column for column in both if column is not None]

    def taken(self) -> set[int | None]:
        return {getattr(self, role.name) for role in fields(self)}


def _keys(row: Row) -> list[str]:
    return ["id" if cell == "#" else heading_key(cell[:200]) for cell in row.cells]


def _candidates(keys: list[str], role: str) -> list[list[int]]:
    """The columns that could have a role, in groups of equal rank, the best first."""
    groups = (
        [column for column, key in enumerate(keys) if key and pattern.fullmatch(key)]
        for pattern in _PATTERNS[role]
    )
    return [group for group in groups if group]


def is_header(row: Row) -> bool:
    """Whether a row heads a task list, and neither results nor a schedule."""
    if len(row.cells) < 2 or any(map(str.isdigit, row.cells[:2])):
        return False
    keys = _keys(row)

    def has(*roles: str) -> bool:
        return any(_candidates(keys, role) for role in roles)

    if _OF_RESULTS.intersection(keys):
        return False
    if has("predecessors", "successors"):
        return has("name", "id", "duration")
    is_schedule = has("mode") and _OF_SCHEDULES.intersection(keys)
    return has("name", "id") and has("duration") and not is_schedule


def find_body(rows: list[Row]) -> int | None:
    """The row below the header, which merged cells may spread over two rows."""
    for index, row in enumerate(rows):
        if is_header(row):
            has_second = index + 1 < len(rows) and is_header(rows[index + 1])
            return index + 1 + has_second
    return None


def find_columns(table: Table) -> Columns:
    """The roles of a table's columns. Two for one role are an error."""
    keys = _keys(table.header)
    found = {}
    for role in _HEADINGS:
        if groups := _candidates(keys, role):
            if len(groups[0]) > 1:
                raise _two_columns(table, role, groups[0])
            found[role] = groups[0][0]
    if "duration" not in found:
        raise InputError(
            "the task list has no column 'Duration'",
            "Add one, with each task's length in periods.",
            table.header.line,
        )
    if not found.keys() & {"name", "id", "outline_number"}:
        raise InputError(
            "the task list has no column 'Task'",
            "Give that heading to the column of names.",
            table.header.line,
        )
    names = [group[0] for group in _candidates(keys, "name")]
    if "id" not in found and len(names) > 1 and _holds_numbers(table, names[0]):
        found["id"], found["name"] = names[:2]
    if "id" not in found and "outline_number" in found:
        found["id"] = found["outline_number"]
    if "name" not in found:
        found["name"] = found.pop("id")
    return Columns(**found)


def _holds_numbers(table: Table, column: int) -> bool:
    return sum(row.at(column).isdigit() for row in table.body) * 2 > len(table.body)


def _two_columns(table: Table, role: str, columns: list[int]) -> InputError:
    first, second = columns[:2]
    return table.error(
        table.header,
        second,
        f"{table.header.at(second)!r} gives the {role.replace('_', ' ')}, and so does "
        f"{table.header.at(first)!r} in {cell_name(table.header, first)}",
        "Keep one of these columns, or give the other a different heading.",
    )

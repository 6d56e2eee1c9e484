"""The tasks of a list, each with the rows that are its modes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from psplib_energy.formats.files.csv_table import from_text
from psplib_energy.formats.instances.draft import some
from psplib_energy.formats.sheets.cells import Row, match_key
from psplib_energy.formats.sheets.table import Table
from psplib_energy.formats.task_lists import outline
from psplib_energy.formats.task_lists.columns import Columns
from psplib_energy.model import limits
from psplib_energy.model.errors import excerpt

_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_YES = ("yes", "true", "ja", "1")
_NO = ("no", "false", "nein", "0")


@dataclass(eq=False)
class Task:
    """A task, or a summary that stands for those below it.

    ``name`` is as written; ``label`` tells it from other tasks of that name.
    """

    name: str
    id: str
    rows: list[Row]
    label: str
    is_active: bool = True
    is_summary: bool = False
    children: list["Task"] = field(default_factory=list)

    def leaves(self) -> list["Task"]:
        """The tasks that it stands for: itself, or all that a summary gathers."""
        found = [self]
        for task in found:
            found += task.children
        return [task for task in found if not task.is_summary]


def one_line(text: str) -> str:
    """A name without line breaks, and without the quote that kept it from running."""
    return " ".join(_CONTROL_CHARACTER.sub(" ", from_text(text)).split())


def gather(
    table: Table, columns: Columns, rows: Sequence[Row], notes: list[str]
) -> list[Task]:
    """The tasks and summaries in the order of their first rows."""
    tasks: dict[object, Task] = {}
    task_of_row: list[Task] = []
    for row, parent in zip(rows, outline.parents(table, columns, rows), strict=True):
        name = _name(table, columns, row)
        identifier = one_line(table.text(row, columns.id))
        # Beside a column of modes, ids may well number the rows and not the tasks.
        is_by_id = identifier and columns.mode is None
        key = match_key(identifier) if is_by_id else (parent, match_key(name))
        task = tasks.get(key)
        if task is None:
            task = tasks[key] = Task(name, identifier, [], name)
            task.is_active = row.at(columns.active).lower() not in _NO
            task.is_summary = row.at(columns.summary).lower() in _YES
            if parent is not None:
                task_of_row[parent].is_summary = True
                task_of_row[parent].children.append(task)
        elif match_key(task.name) != match_key(name):
            cause = f"the id {identifier} is also that of {excerpt(task.name)}"
            raise table.error(row, columns.id or 0, cause, "Give each task its own.")
        if len(task.rows) == limits.MODES:
            cause = f"{excerpt(name)} has more than {limits.MODES} rows, its modes"
            raise table.error(row, columns.name, cause, "Give each task its own name.")
        task.rows.append(row)
        task_of_row.append(task)
    found = list(tasks.values())
    _tell_apart([task for task in found if not task.is_summary], notes)
    _note_kinds(found, columns, notes)
    return found


def _name(table: Table, columns: Columns, row: Row) -> str:
    name = one_line(table.text(row, columns.name) or table.text(row, columns.id))
    if not name:
        remedy = "Name it. If the row is another mode of a task, repeat that name."
        raise table.error(row, columns.name, "the task has no name", remedy)
    longest = limits.NAME_LENGTH - 50  # leaves room to tell equal names apart
    if len(name) > longest:
        cause = f"the name is longer than {longest} characters"
        raise table.error(row, columns.name, cause, "Shorten it.")
    return name


def _tell_apart(tasks: list[Task], notes: list[str]) -> None:
    """Give different tasks of one name their id or row, so that each can be named."""
    uses = Counter(match_key(task.name) for task in tasks)
    namesakes = [task for task in tasks if uses[match_key(task.name)] > 1]
    for task in namesakes:
        marks = (task.id[:40], f"row {task.rows[0].number}")
        labels = [f"{task.name} ({mark})" for mark in marks if mark]
        free = (label for label in labels if not uses[match_key(label)])
        task.label = next(free, labels[-1])
        uses[match_key(task.label)] += 1
    if namesakes:
        labels = [task.label for task in namesakes]
        notes.append(f"these share a name but are different tasks: {some(labels)}")


def _note_kinds(tasks: list[Task], columns: Columns, notes: list[str]) -> None:
    kinds = {
        "these summary rows stand for the tasks below them, and their own numbers are "
        "not used": [task.name for task in tasks if task.is_summary],
        "these inactive tasks pass their links on, and take no time": [
            task.name for task in tasks if not task.is_active
        ],
        "the rows of these tasks were read as alternative modes": [
            task.name for task in tasks if len(task.rows) > 1 and columns.mode is None
        ],
    }
    notes += [f"{kind}: {some(names)}" for kind, names in kinds.items() if names]

"""The precedences of a task list."""

from collections.abc import Sequence
from functools import cache
from graphlib import CycleError, TopologicalSorter

from psplib_energy.formats.sheets.cells import Row, cell_name
from psplib_energy.formats.sheets.table import Table
from psplib_energy.formats.task_lists.columns import Columns
from psplib_energy.formats.task_lists.references import Directory
from psplib_energy.formats.task_lists.tasks import Task
from psplib_energy.model import InputError, limits
from psplib_energy.model.errors import excerpt

Cell = tuple[Row, int]


def successors(
    table: Table, columns: Columns, tasks: Sequence[Task], notes: list[str]
) -> list[list[int]]:
    """The successors of each task that is no summary, as indices among those tasks.

    A link with a summary is a link with each task below it.
    """
    real = [task for task in tasks if not task.is_summary]
    index = {task: position for position, task in enumerate(real)}
    directory = Directory(tasks, columns)
    # For each task, its successors with the cell that says so.
    arcs: list[dict[int, Cell]] = [{} for _ in real]
    arc_count = 0

    @cache
    def members(task: Task) -> list[int]:
        return [index[leaf] for leaf in task.leaves()]

    for column in columns.links:
        for task in tasks:
            row, others = _stated(table, directory, task, column)
            for other in others:
                before, after = task, other
                if column == columns.predecessors:
                    before, after = other, task
                if not (members(before) and members(after)):
                    cause = "this links a summary row whose tasks are not known"
                    remedy = "Export the column 'Outline Level' too."
                    raise table.error(row, column, cause, remedy)
                arc_count += len(members(before)) * len(members(after))
                limits.check_range("the number of arcs", arc_count, 0, limits.ARCS)
                for first in members(before):
                    arcs[first].update(dict.fromkeys(members(after), (row, column)))
    if not columns.links:
        notes.append("no column 'Predecessors', so the tasks are independent")
    if directory.used_positions:
        notes.append("no column 'ID', so a number in a link counts the tasks from 1")
    following = [list(own) for own in arcs]
    if cycle := _cycle(following):
        row, column = arcs[cycle[-2]][cycle[-1]]
        names = [real[position].label for position in cycle]
        shown = names if len(names) <= 20 else [*names[:19], "...", names[-1]]
        cause = f"the tasks form a cycle: {' -> '.join(shown)}"
        raise table.error(row, column, cause, "Remove one of these links.")
    return following


def _cycle(following: list[list[int]]) -> list[int]:
    """Tasks that each precede the next, with the first again last; or none."""
    try:
        TopologicalSorter(dict(enumerate(following))).prepare()
    except CycleError as error:
        return error.args[1][::-1]  # the sorter takes its arcs for predecessors
    return []


def _stated(
    table: Table, directory: Directory, task: Task, column: int
) -> tuple[Row, list[Task]]:
    """A task's links in one column, and their row. Its other rows may be empty."""
    first_row = task.rows[0]
    linked: list[Task] = []
    for row in task.rows:
        text = table.text(row, column)
        try:
            own = directory.referred_to(text)
        except InputError as error:
            raise table.error(row, column, error.cause, error.remedy) from None
        if own and linked and set(own) != set(linked):
            raise table.error(
                row,
                column,
                f"{excerpt(task.name)} has other links in "
                f"{cell_name(first_row, column)}",
                "Rows of one name are the modes of one task: give them the same links, "
                "or different names.",
            )
        if own and not linked:
            first_row, linked = row, own
    return first_row, linked

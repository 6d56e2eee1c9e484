"""A schedule table as it comes back from a planner's spreadsheet.

The modes and starts are the schedule. The other columns follow from them, and are
often out of date after an edit, so a note tells where they differ.
"""

from collections.abc import Collection
from fractions import Fraction
from functools import partial
from pathlib import PurePosixPath

from psplib_energy.formats.files.csv_table import column_name
from psplib_energy.formats.instances.draft import some
from psplib_energy.formats.instances.instance_files import name_key
from psplib_energy.formats.sheets.cells import (
    Row,
    cell_name,
    heading_key,
    is_total,
    match_key,
)
from psplib_energy.formats.sheets.decimals import Amounts, is_nothing
from psplib_energy.formats.sheets.table import Table
from psplib_energy.formats.solutions.entry import Entry
from psplib_energy.formats.solutions.schedule_table import (
    COLUMNS,
    figures,
    guarded,
    task_labels,
)
from psplib_energy.model import InputError, Instance, Mode, Solution, limits
from psplib_energy.model.errors import did_you_mean, excerpt, notes
from psplib_energy.model.units import rounded_text

_TASK_HEADINGS = ("task", "taskname")


def _roles(row: Row) -> list[str]:
    keys = [heading_key(cell[:200]) for cell in row.cells]
    return ["task" if key in _TASK_HEADINGS else column_name(key) for key in keys]


def find_body(rows: list[Row]) -> int | None:
    """The row below a header that has tasks and times, and names no instance."""
    for index, row in enumerate(rows):
        roles = set() if row.cells[0].isdigit() else set(_roles(row))
        if "task" in roles and roles & {"start", "finish"} and "instance" not in roles:
            return index + 1
    return None


def entry_of(table: Table, file_name: str) -> Entry:
    """An entry that is an error until `Entry.resolve` has been given the instances."""
    error = InputError(
        "this schedule names its tasks, so it can be read only with its instance",
        "Score it against that instance.",
    )
    name = PurePosixPath(file_name).stem
    return Entry(name, error=error, resolve=partial(_resolved, table))


def _resolved(table: Table, entry: Entry, instances: Collection[Instance]) -> Entry:
    resolved = Entry(entry.instance, place=entry.place)
    try:
        columns = _columns(table)
        instance = _instance_of(table, columns["task"], entry.instance, instances)
        resolved.instance = instance.name
        resolved.solution = _Reader(table, columns, instance).solution(entry.place)
    except InputError as error:
        error.place = entry.place
        resolved.error = error
    return resolved


def _columns(table: Table) -> dict[str, int]:
    roles = _roles(table.header)
    for role in COLUMNS:
        if roles.count(role) > 1:
            cause = f"two columns are called '{role}'"
            raise InputError(cause, "Keep one, or rename it.", table.header.line)
    if "start" not in roles:
        cause = "the table gives finish times, not starts"
        raise InputError(cause, "Add a 'start' column.", table.header.line)
    return {role: roles.index(role) for role in COLUMNS if role in roles}


def _jobs_by_key(instance: Instance) -> dict[str, int]:
    """Each real job by its label, with or without the quote that guards it in CSV."""
    labels = task_labels(instance)
    by_guarded = {match_key(guarded(label)): job for job, label in labels.items()}
    return by_guarded | {match_key(label): job for job, label in labels.items()}


def _instance_of(
    table: Table, column: int, file_stem: str, instances: Collection[Instance]
) -> Instance:
    """The only instance, that of the file's name, or the only one with these tasks."""
    fitting = list(instances)
    if len(fitting) > 1:
        fitting = [
            own for own in instances if name_key(own.name) == name_key(file_stem)
        ]
    if not fitting:
        keys = {match_key(row.at(column)) for row in table.body}
        for instance in instances:
            jobs = _jobs_by_key(instance)
            if {jobs[key] for key in keys & jobs.keys()} == set(jobs.values()):
                fitting.append(instance)
    if len(fitting) != 1:
        raise InputError(
            f"{len(fitting) or 'no'} instances have the tasks of this schedule",
            "Give its instance alone, or call the file after it.",
        )
    return fitting[0]


class _Reader:
    """Reads one table against one instance."""

    def __init__(
        self, table: Table, columns: dict[str, int], instance: Instance
    ) -> None:
        self._table = table
        self._columns = columns
        self._instance = instance
        self._labels = task_labels(instance)
        numeric = [column for role, column in columns.items() if role != "task"]
        self._amounts = Amounts(table, numeric)

    def solution(self, place: str) -> Solution:
        self._table.check_widths(self._table.body)
        modes = [1] * len(self._instance.jobs)
        starts = [0] * len(self._instance.jobs)
        differences = []
        makespan = 0
        for job, row in self._rows_by_job().items():
            what = f"the start of {self._labels[job]}"
            starts[job] = self._amounts.whole(
                row, self._columns["start"], what, 0, limits.START
            )
            modes[job] = self._mode_number(job, row, starts[job])
            mode = self._instance.jobs[job].modes[modes[job] - 1]
            makespan = max(makespan, starts[job] + mode.duration)
            differences += [
                f"{self._labels[job]}'s {difference}"
                for difference in self._differences(row, mode, starts[job])
            ]
        starts[-1] = makespan
        if differences:
            notes.warning(
                "%s: %s",
                place,
                "mode and start were taken as the schedule, and these cells do not "
                f"follow from them: {some(differences)}",
            )
        return Solution(self._instance.name, tuple(modes), tuple(starts))

    def _rows_by_job(self) -> dict[int, Row]:
        column = self._columns["task"]
        jobs = _jobs_by_key(self._instance)
        rows: dict[int, Row] = {}
        for row in self._table.body:
            name = row.at(column)
            job = jobs.get(match_key(name))
            if job is None:
                has_start = not is_nothing(row.at(self._columns["start"]))
                if (
                    is_total(name)
                    or not has_start
                    or row.cells == self._table.header.cells
                ):
                    continue
                suggestion = did_you_mean(name, self._labels.values())
                cause = f"{self._instance.name} has no task {excerpt(str(name))}"
                remedy = suggestion or "Use the names of the task list."
                raise self._table.error(row, column, cause, remedy)
            if job in rows:
                cause = f"{self._labels[job]} is also on line {rows[job].line}"
                raise self._table.error(row, column, cause, "Keep one row for it.")
            rows[job] = row
        if missing := [label for job, label in self._labels.items() if job not in rows]:
            raise InputError(
                f"these tasks are missing: {some(missing)}", "Give one row per task."
            )
        return rows

    def _mode_number(self, job: int, row: Row, start: int) -> int:
        """The stated mode or, without one, the only mode that the figures allow."""
        modes = self._instance.jobs[job].modes
        label = self._labels[job]
        column = self._columns.get("mode")
        if column is not None and not is_nothing(row.at(column)):
            number = self._amounts.whole(
                row, column, f"the mode of {label}", 1, limits.MODES
            )
            if number > len(modes):
                cause = f"{label} has no mode {number} (it has {len(modes)})"
                remedy = "Choose one of its modes."
                if self._instance.job_names and not self._instance.source:
                    remedy = "Give the converted instance, not the task list."
                raise self._table.error(row, column, cause, remedy)
            return number
        fitting = [mode for mode in modes if not self._differences(row, mode, start)]
        if len(modes) == 1 or len(set(fitting)) == 1:
            return modes.index((fitting or modes)[0]) + 1
        raise InputError(
            f"the mode of {label} is not given, and its finish and energy do not tell",
            f"Fill in the column 'mode' with 1 to {len(modes)}.",
            row.line,
        )

    def _differences(self, row: Row, mode: Mode, start: int) -> list[str]:
        """The cells of a row that disagree with a mode and a start."""
        found = []
        for role, actual in figures(self._instance, mode, start).items():
            column = self._columns.get(role)
            if column is not None and not self._agrees(row, column, actual):
                found.append(
                    f"{role} is {rounded_text(actual)} ({cell_name(row, column)} says "
                    f"{row.at(column)[:40]})"
                )
        return found

    def _agrees(self, row: Row, column: int, actual: int | Fraction) -> bool:
        """Whether a cell shows a value, as far as its decimals go, or shows none."""
        if is_nothing(row.at(column)) or row.at(column).startswith("="):
            return True
        try:
            stated, _ = self._amounts.with_unit(row, column, "")
        except InputError:
            return False
        decimals = max(0, -int(stated.as_tuple().exponent))
        return 2 * abs(Fraction(stated) - actual) * 10**decimals <= 1

"""A task list as a project: one job for each task, and one mode for each row."""

from collections.abc import Sequence

from psplib_energy.formats.files.text import NotRecognisedError
from psplib_energy.formats.instances.draft import Draft, some
from psplib_energy.formats.sheets import table as tables
from psplib_energy.formats.sheets.decimals import Amounts
from psplib_energy.formats.sheets.table import Table
from psplib_energy.formats.task_lists import links, quantities
from psplib_energy.formats.task_lists.columns import find_body, find_columns
from psplib_energy.formats.task_lists.options import TaskListOptions
from psplib_energy.formats.task_lists.resources import Resource, read_resources
from psplib_energy.formats.task_lists.row_kinds import sort_rows, with_units_in_header
from psplib_energy.formats.task_lists.tasks import Task, gather
from psplib_energy.model import EnergyUnit, InputError, Job, Mode, limits


def from_text(text: str, options: TaskListOptions) -> Draft | None:
    """The project in CSV text; None if the text has no task list's header."""
    table = tables.in_text(text, find_body)
    if table is None:
        return None
    draft = _draft(table, options)
    if options.sheet is not None:
        draft.notes.append("this is no workbook, so --sheet does not apply")
    return draft


def from_workbook(data: bytes, options: TaskListOptions) -> Draft:
    """The project on one sheet of a workbook."""
    table, sheets = tables.in_workbook(data, find_body, options.sheet)
    if table is None:
        remedy = "It needs a header row with the columns Task and Duration."
        if len(sheets) > 1:
            remedy += f" Choose a sheet with --sheet: {some(sheets)}."
        which = "first sheet" if options.sheet is None else f"sheet {options.sheet!r}"
        raise NotRecognisedError(f"the workbook's {which} is no task list", remedy)
    return _draft(table, options)


def _draft(table: Table, options: TaskListOptions) -> Draft:
    notes: list[str] = []
    columns = find_columns(table)
    table = with_units_in_header(table, columns)
    task_rows, capacity_row = sort_rows(table, columns, notes)
    outline = gather(table, columns, task_rows, notes)
    tasks = [task for task in outline if not task.is_summary]
    limits.check_range("the number of tasks", len(tasks), 1, limits.JOBS)
    rows = [row for task in tasks if task.is_active for row in task.rows]

    measured = (columns.duration, columns.energy, columns.power)
    amounts = Amounts(table, [column for column in measured if column is not None])
    durations, time_unit = quantities.durations(table, amounts, rows, columns.duration)
    if time_unit:
        notes.append(f"one period is one {time_unit}, for deadlines and prices too")
    energy = quantities.energies(
        table, amounts, rows, columns, (durations, time_unit), notes
    )
    resources = read_resources(
        table, columns, rows, capacity_row, options.capacities or {}, notes
    )
    modes = {
        row.number: Mode(
            durations[index],
            tuple([resource.demands[index] for resource in resources]),
            (energy[0][index],) if energy else (),
        )
        for index, row in enumerate(rows)
    }
    idle = Mode(0, (0,) * len(resources), (0,) if energy else ())
    task_modes = [
        tuple([modes[row.number] for row in task.rows]) if task.is_active else (idle,)
        for task in tasks
    ]
    for task, own in zip(tasks, task_modes, strict=True):
        _check_fits(table, task, own, resources)

    successors = links.successors(table, columns, outline, notes)
    draft = Draft(
        _with_dummies(task_modes, successors, idle),
        tuple(resource.capacity for resource in resources),
        notes=notes,
        job_names=("", *(task.label for task in tasks), ""),
        resource_names=tuple(resource.name for resource in resources),
        energy_unit=energy[1] if energy else EnergyUnit(),
        time_unit=time_unit,
    )
    if energy:
        e_max = sum(max(mode.consumption[0] for mode in own) for own in task_modes)
        draft.limits = (e_max,)
        draft.energy_resource = 0
    return draft


def _with_dummies(
    task_modes: list[tuple[Mode, ...]], successors: list[list[int]], idle: Mode
) -> list[Job]:
    """The jobs between a source and a sink, which no planner lists."""
    sink = len(task_modes) + 1
    preceded = {task for following in successors for task in following}
    first = tuple(task + 1 for task in range(len(task_modes)) if task not in preceded)
    jobs = [
        Job(modes, tuple(task + 1 for task in following) or (sink,))
        for modes, following in zip(task_modes, successors, strict=True)
    ]
    return [Job((idle,), first), *jobs, Job((idle,), ())]


def _check_fits(
    table: Table, task: Task, modes: Sequence[Mode], resources: Sequence[Resource]
) -> None:
    """Refuse a task that exceeds a capacity in each of its modes."""
    errors: list[InputError] = []
    for row, mode in zip(task.rows, modes, strict=False):
        for resource, demand in zip(resources, mode.demands, strict=True):
            if mode.duration and demand > resource.capacity:
                cause = (
                    f"{task.label} needs {demand} of {resource.name}, whose capacity "
                    f"is {resource.capacity}"
                )
                remedy = "Lower the demand or raise the capacity."
                errors.append(table.error(row, resource.column, cause, remedy))
                break
    if len(errors) == len(modes):
        raise errors[0]

"""A schedule as a planner reads it: a row for each task, in the planner's own terms."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction

from psplib_energy.formats.files import csv_table
from psplib_energy.formats.sheets.cells import match_key
from psplib_energy.formats.solutions.entry import Pair
from psplib_energy.model import InputError, Instance, Mode, Solution
from psplib_energy.model.power import chosen_modes, job_cost
from psplib_energy.model.units import plain

COLUMNS = ("task", "mode", "start", "finish", "energy", "cost")
_COST_DECIMALS = 6
# What a spreadsheet turns into a number, a date or a truth value on opening a CSV file.
_CONVERTED = re.compile(
    r"'*(?:(?![1-9]\d{0,10}$)[\d.,:/%() -]*\d[.%)]?|[\d.]+e[+-]?\d+|true|false)",
    re.IGNORECASE,
)


def task_labels(instance: Instance) -> dict[int, str]:
    """What a table calls each real job: its name, and its number if need be."""
    real_jobs = range(1, len(instance.jobs) - 1)
    names = {job: instance.job_name(job) for job in real_jobs}
    uses = Counter(map(match_key, names.values()))
    return {
        job: name if uses[match_key(name)] == 1 else f"{name} (job {job + 1})"
        for job, name in names.items()
    }


def figures(instance: Instance, mode: Mode, start: int) -> dict[str, int | Fraction]:
    """What follows from a task's mode and start, by column, in the user's units."""
    derived: dict[str, int | Fraction] = {"finish": start + mode.duration}
    if instance.energy_resource is not None:
        held = instance.energy_of(mode)
        derived["energy"] = Fraction(held, instance.energy_unit.scale)
    if instance.tariff and 0 <= start <= (instance.deadline or 0) - mode.duration:
        cost = job_cost(instance, mode, start) / instance.cost_scale
        derived["cost"] = round(cost, _COST_DECIMALS)
    return derived


def schedule_rows(
    instance: Instance, solution: Solution
) -> list[list[str | int | float]]:
    """The header and a row for each real job, from a solution that was validated."""
    modes = chosen_modes(instance, solution)
    rows: list[list[str | int | float]] = [
        [*COLUMNS[:3], *figures(instance, modes[0], 0)]
    ]
    for job, label in task_labels(instance).items():
        start = solution.starts[job]
        derived = figures(instance, modes[job], start).values()
        rows.append([label, solution.modes[job], start, *map(plain, derived)])
    return rows


def guarded(name: str) -> str:
    """A name that a spreadsheet will neither run nor convert."""
    return f"'{name}" if _CONVERTED.fullmatch(name) else csv_table.as_text(name)


def render_csv(instance: Instance, solution: Solution) -> str:
    """The table as CSV. Without a byte order mark, Excel would not read it as UTF-8."""
    header, *rows = schedule_rows(instance, solution)
    stream = io.StringIO()
    # Quoted, so that a semicolon in a name starts no cell where that is the delimiter.
    writer = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([guarded(str(label)), *numbers] for label, *numbers in rows)
    return "\ufeff" + csv_table.render([header]) + stream.getvalue()


def render_workbook(instance: Instance, solution: Solution) -> bytes:
    """The table as an Excel workbook, which shows energy and cost with their units."""
    from psplib_energy.formats.sheets import workbook

    units = {"energy": instance.energy_unit.name, "cost": instance.cost_unit}
    return workbook.render("Schedule", schedule_rows(instance, solution), units)


RENDERERS: dict[str, Callable[[Instance, Solution], str | bytes]] = {
    "schedule": render_csv,
    "xlsx": render_workbook,
}


def render(pairs: Sequence[Pair], form: str) -> str | bytes:
    """The table of the only solution, in one of the forms of `RENDERERS`."""
    if len(pairs) > 1:
        raise InputError(
            "a schedule table holds one solution", "Choose one, or another format."
        )
    ((solution, instance),) = pairs
    if instance is None:
        raise InputError(
            "a schedule table needs the names and durations of its instance",
            "Give the instance too.",
        )
    return RENDERERS[form](instance, solution)

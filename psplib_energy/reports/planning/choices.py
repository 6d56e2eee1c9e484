"""The schedules that a report offers, each with its chart and its files."""

import base64
from collections import Counter
from typing import NamedTuple

from markupsafe import Markup

from psplib_energy.formats.solutions import schedule_table, solution_json
from psplib_energy.model import Instance, Mode, Solution
from psplib_energy.model.power import chosen_modes
from psplib_energy.reports.pages.schedule_figure import figure
from psplib_energy.reports.pictures.gantt import mode_colour, schedule_chart
from psplib_energy.reports.planning.wording import Wording, capitalised
from psplib_energy.solvers.decision.brief import Brief
from psplib_energy.solvers.decision.outcome import Plan

_MOST_BARS = 12_000  # in the charts of one report
_FEWEST_CHOICES = 3
_MOST_JOBS_IN_WORKBOOKS = 300  # a workbook is slow to write, and CSV holds the same
_SPEEDS = ("slower", "standard", "faster")
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class Download(NamedTuple):
    label: str
    file_name: str
    address: str


class Choice(NamedTuple):
    """A point of the curve. ``remark`` sets it against the plan's own schedule."""

    makespan: int
    expense: float
    is_chosen: bool
    label: str
    remark: str
    chart: Markup
    downloads: list[Download]


def choices(plan: Plan, brief: Brief, chosen: Solution) -> list[Choice]:
    """The curve's schedules, or as many as a page can hold, the shortest first."""
    instance = plan.instance
    words = Wording(instance)
    until = plan.curve[-1].starts[-1]
    return [
        Choice(
            makespan=solution.starts[-1],
            expense=words.expense_of(solution),
            is_chosen=solution == chosen,
            label=_label(solution, words),
            remark=_remark(solution, chosen, words),
            chart=chart(instance, solution, brief, until),
            downloads=_downloads(instance, solution, solution == chosen),
        )
        for solution in _thinned(plan, chosen)
    ]


def _thinned(plan: Plan, chosen: Solution) -> list[Solution]:
    """Evenly spread points, with both ends and the chosen one."""
    curve = plan.curve
    room = max(_FEWEST_CHOICES, _MOST_BARS // len(plan.instance.jobs))
    kept = {round(step * (len(curve) - 1) / (room - 1)) for step in range(room)}
    return [curve[index] for index in sorted({*kept, curve.index(chosen)})]


def _label(solution: Solution, words: Wording) -> str:
    time = words.time(solution.starts[-1])
    if not words.instance.e_max:
        return time
    return f"{time}, {words.expense(words.expense_of(solution))}"


def _remark(solution: Solution, chosen: Solution, words: Wording) -> str:
    if solution == chosen:
        return "This is the plan, as the files beside this report hold it."
    timing = words.sooner(solution.starts[-1], chosen.starts[-1])
    own, planned = words.expense_of(solution), words.expense_of(chosen)
    price = words.against(own, planned, words.expense)
    return f"{capitalised(timing)} and {price} than the plan. Download it to use it."


def _speed(mode: Mode, standard: Mode) -> int:
    """An index into `_SPEEDS`."""
    return 1 + (mode.duration < standard.duration) - (mode.duration > standard.duration)


def chart(instance: Instance, solution: Solution, brief: Brief, until: int) -> Markup:
    """A schedule, shaded by speed: a mode's number does not tell that for all tasks."""
    words = Wording(instance)
    speeds = list(map(_speed, chosen_modes(instance, solution), brief.standard))
    colours = [mode_colour(speed, len(_SPEEDS)) for speed in range(len(_SPEEDS))]
    drawn = schedule_chart(instance, solution, until, [colours[own] for own in speeds])
    tasks = Counter(speeds[1:-1])
    drawn.legend = [
        (colours[speed], f"{_SPEEDS[speed]} ({tasks[speed]:,})")
        for speed in sorted(tasks)
    ]
    drawn.facts = [words.time(solution.starts[-1])]
    if instance.e_max:
        drawn.facts.append(words.energy(words.energy_of(solution)))
    if solution.energy_cost is not None:
        drawn.facts.append(words.money(solution.energy_cost))
    bars = drawn.panels[0]
    bars.title = bars.title.replace("Jobs", "Tasks").replace("jobs", "tasks")
    return figure(drawn)


def _downloads(
    instance: Instance, solution: Solution, is_chosen: bool
) -> list[Download]:
    """The files as ``data:`` addresses, named so that none passes for the plan's."""
    suffix = "" if is_chosen else f"-{solution.starts[-1]}"

    def download(label: str, name: str, kind: str, content: bytes) -> Download:
        address = f"data:{kind};base64,{base64.b64encode(content).decode()}"
        return Download(label, name.replace(".", f"{suffix}."), address)

    table = schedule_table.render_csv(instance, solution).encode()
    fields = solution_json.render([(solution, instance)]).encode()
    files = [
        download("CSV", "schedule.csv", "text/csv", table),
        download("JSON", "solution.json", "application/json", fields),
    ]
    if len(instance.jobs) <= _MOST_JOBS_IN_WORKBOOKS:
        workbook = schedule_table.render_workbook(instance, solution)
        files.insert(0, download("Excel", "schedule.xlsx", _WORKBOOK, workbook))
    return files

"""HTML from the templates, and the self-contained report of `score` and `solve`."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from psplib_energy.formats.files.output import write_file
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.model import Instance, Solution
from psplib_energy.model.version import VERSION
from psplib_energy.reports.pictures.gantt import gantt
from psplib_energy.reports.tables.overview import Overview

_MOST_CHARTS = 24
_MOST_PROBLEMS = 2000


@cache
def _templates() -> Environment:
    loader = PackageLoader("psplib_energy.reports.pages")
    environment = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals["version"] = VERSION
    return environment


def page(template: str, **values: Any) -> str:
    """A filled template. Values are escaped, so users' text stays text."""
    return _templates().get_template(template).render(values)


def chart(instance: Instance, solution: Solution) -> Markup:
    """A Gantt chart as inline SVG, which escapes its own text."""
    return Markup(gantt(instance, solution).svg(f"Gantt chart of {instance.name}"))


def write_report(
    path: PathLike,
    title: str,
    overview: Overview,
    instances: Iterable[Instance],
    solutions: Iterable[Solution],
) -> None:
    """One page with the table, the problems and the first schedules."""
    by_name = {solution.instance: solution for solution in solutions}
    solved = [instance for instance in instances if instance.name in by_name]
    charts = [
        (instance.name, chart(instance, by_name[instance.name]))
        for instance in solved[:_MOST_CHARTS]
    ]
    problems = overview.problems
    html = page(
        "report.html",
        title=title,
        root=None,
        overview=overview,
        charts=charts,
        problems=problems[:_MOST_PROBLEMS],
        more_problems=max(0, len(problems) - _MOST_PROBLEMS),
        solved=len(solved),
    )
    write_file(path, html)

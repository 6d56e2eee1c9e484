"""Choosing the picture for a subject, and saving it."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from psplib_energy.formats.files.output import write_file
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.model import EnergyModel, InputError, Instance, Solution
from psplib_energy.model.result import Result
from psplib_energy.reports.pictures.drawing import Drawing
from psplib_energy.reports.pictures.gantt import gantt
from psplib_energy.reports.pictures.network_chart import network_chart
from psplib_energy.solvers.exact.front import FrontPoint
from psplib_energy.validators.solution import check_solution

# Each format's metadata that leaves out the date of writing.
_UNDATED: dict[str, dict[str, None]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
_DPI = 160
_MOST_PIXELS = 8000


def picture_format(path: PathLike) -> str:
    """The format that a name asks for, to be checked before any long work."""
    form = Path(path).suffix.lower().lstrip(".")
    if form not in _UNDATED:
        raise InputError(
            "this is no picture format",
            "End the name in .png, .pdf or .svg.",
            place=str(path),
        )
    return form


def save(picture: Any, path: PathLike) -> None:
    """Write a `Drawing` or a matplotlib figure."""
    form = picture_format(path)
    if isinstance(picture, Drawing):
        if form == "svg":
            write_file(path, picture.svg(picture.labels[0].text))
            return
        picture = picture.figure()
    stream = io.BytesIO()
    dpi = min(_DPI, _MOST_PIXELS / max(picture.get_size_inches()))
    picture.savefig(stream, format=form, dpi=dpi, metadata=_UNDATED[form])
    write_file(path, stream.getvalue())


def plot(
    subject: Instance
    | Result
    | Sequence[Result]
    | Sequence[FrontPoint]
    | Sequence[float],
    path: PathLike,
    *,
    solution: Solution | None = None,
) -> None:
    """Draw a picture and save it as PNG, PDF or SVG.

    Parameters
    ----------
    subject
        An instance gives its network, or with ``solution`` a Gantt chart. Results
        give their convergence, the points of `front` the trade-off, and energy
        levels the curves of the energy model.
    path
        The file; its suffix chooses the format.
    """
    picture_format(path)
    if not isinstance(subject, Instance):
        items = [subject] if isinstance(subject, Result) else list(subject)
        save(_chart_with_axes(items), path)
    elif solution is None:
        save(network_chart(subject), path)
    else:
        save(_checked_gantt(subject, solution), path)


def _checked_gantt(instance: Instance, solution: Solution) -> Drawing:
    score = check_solution(instance, solution)
    if score.solution is None:
        raise InputError(
            f"the solution is invalid: {score.problems[0]}",
            "`score` lists all its problems.",
        )
    return gantt(instance, score.solution)


def _chart_with_axes(items: list[Any]) -> Any:
    """The chart of results, of the points of a front, or of energy levels."""
    # Imported here, since a drawing saved as SVG needs no matplotlib.
    from psplib_energy.reports.pictures import charts

    if not items:
        raise InputError("there is nothing to plot")
    if isinstance(items[0], Result):
        return charts.trace_chart(items)
    if isinstance(items[0], FrontPoint):
        return charts.front_chart(items)
    return charts.curves_chart(EnergyModel(tuple(items), None, None).levels)

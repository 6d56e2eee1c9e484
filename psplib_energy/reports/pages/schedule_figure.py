"""A schedule's chart as HTML, styled by ``schedule.css``.

The shapes stretch to the screen, while all text is HTML and keeps its size. A site has
thousands of panels, and a template would take twice as long over them.
"""

from functools import lru_cache
from html import escape

from markupsafe import Markup

from psplib_energy.reports.pictures.drawing import INK
from psplib_energy.reports.pictures.lettering import text_width
from psplib_energy.reports.pictures.panels import (
    SPAN,
    Panel,
    Row,
    ScheduleChart,
    TimeAxis,
)

_FONT = 12
_SIDE_PADDING = 8


def figure(chart: ScheduleChart) -> Markup:
    """One ``<figure>`` without ids or script, so a page may hold many and swap them."""
    axis = chart.axis
    side = text_width(chart.widest_label, _FONT) + _SIDE_PADDING
    style = f"--label:{side:.0f}px;--tick:{_percent(axis, axis.ticks().step)}"
    classes = "schedule"
    deadline = ""
    if chart.deadline is not None:
        classes += " due"
        style += f";--deadline:{_percent(axis, chart.deadline)}"
        deadline = '<div class="deadline"><span>deadline</span></div>'
    first, *others = chart.panels
    parts = [
        f'<figure class="{classes}" style="{style}">',
        _heading(chart),
        _subject(first) + _ticks(axis) + _panel(first),
        *(_subject(panel) + _panel(panel) for panel in others),
        _ticks(axis) + deadline,
        f'<p class="time">{escape(chart.time_caption)}</p>',
        "</figure>",
    ]
    return Markup("\n".join(parts))


def _percent(axis: TimeAxis, time: int) -> str:
    return f"{100 * time / axis.end:.3f}%"


def _heading(chart: ScheduleChart) -> str:
    name = f"<b><bdi>{escape(chart.name)}</bdi></b>"
    facts = ",</span> <span>".join(map(escape, chart.facts))
    modes = " ".join(
        f'<span><i style="background:{colour}"></i>{escape(mode)}</span>'
        for colour, mode in chart.legend
    )
    return (
        f"<figcaption>{name} <span>{facts}</span></figcaption>"
        f'<p class="legend">{modes}</p>'
    )


@lru_cache
def _ticks(axis: TimeAxis) -> str:
    ticks = "".join(
        f'<span style="left:{_percent(axis, tick)}">{tick:,}</span>'
        for tick in axis.ticks()
    )
    return f'<div class="axis" aria-hidden="true">{ticks}</div>'


def _subject(panel: Panel) -> str:
    title = f"<b><bdi>{escape(panel.title)}</bdi></b>"
    return f'<p class="subject">{title} {escape(panel.note)}</p>'


def _row(row: Row) -> str:
    if not row.is_named:
        return f"<bdi>{row.number}</bdi>"
    name = escape(row.name)
    return f'<bdi title="{name}">{name}</bdi>'


def _panel(panel: Panel) -> str:
    height = f"{panel.height:g}"
    style = f' style="--row:{panel.height / len(panel.rows):g}px"' if panel.rows else ""
    rows = "".join(map(_row, panel.rows))
    scale = "".join(
        f'<span style="top:{y:.0f}px">{escape(text)}</span>' for y, text in panel.scale
    )
    lines = "".join([line.svg() for line in panel.lines])
    boxes = "".join([box.svg() for box in panel.boxes])
    return (
        f'<div class="panel {panel.kind}"{style}><div class="side">{rows}{scale}</div>'
        f'<div class="plot"><svg viewBox="0 0 {SPAN} {height}" height="{height}" '
        f'preserveAspectRatio="none" stroke="{INK}" stroke-width=".6" role="img" '
        f'aria-label="{panel.kind} over time">{lines}{boxes}</svg></div></div>'
    )

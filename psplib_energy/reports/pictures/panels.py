"""A schedule's chart as panels over one time axis, before it has a width.

A file gives it a fixed width (`stacking`). A page stretches the panels to the screen
and sets the text itself, so that the text keeps its size on a phone.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from psplib_energy.reports.pictures.drawing import Box, Line
from psplib_energy.reports.pictures.lettering import text_width

SPAN = 1000  # the width of a panel in its own coordinates

# By the digits of the last tick: how many steps a phone has room to label.
_MOST_STEPS = {1: 10, 2: 10, 3: 7, 4: 5, 5: 4, 6: 4}
_FEWEST_STEPS = 2


class TimeAxis(NamedTuple):
    """The periods from 0 to ``end``."""

    end: int

    def x(self, time: int) -> float:
        return SPAN * time / self.end if time < self.end else SPAN

    def ticks(self) -> range:
        """Round times, at steps of 1, 2, 5, 10, 20, ...."""
        digits = len(str(self.end))
        most_steps = _MOST_STEPS.get(digits, _FEWEST_STEPS)
        steps = (base * 10**power for power in range(digits + 1) for base in (1, 2, 5))
        step = next(step for step in steps if self.end <= most_steps * step)
        return range(0, self.end + 1, step)


class Row(NamedTuple):
    """A job's name, and its number for where no font can show the name."""

    name: str
    number: int

    @property
    def is_named(self) -> bool:
        return self.name != str(self.number)


@dataclass
class Panel:
    """Shapes with x from 0 to `SPAN`, and y from 0 at the top to ``height``.

    Attributes
    ----------
    kind
        ``jobs``, ``power``, ``quota``, ``price`` or ``resource``.
    title, note
        What stands above the panel: its subject, and how to read it.
    rows
        Labels that share the height evenly.
    scale
        The heights and texts of the values on the vertical axis.
    """

    kind: str
    title: str
    note: str
    height: float
    lines: list[Line] = field(default_factory=list)
    boxes: list[Box] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    scale: list[tuple[float, str]] = field(default_factory=list)


@dataclass
class ScheduleChart:
    """All that the picture of a schedule shows.

    Attributes
    ----------
    name, facts
        The instance, and the schedule's figures, such as ``makespan 28``.
    legend
        Each mode's colour and name; empty if there is no choice of modes.
    deadline
        None if there is none, or if it lies beyond the axis.
    time_caption
        What the axis counts.
    """

    name: str
    facts: list[str]
    legend: list[tuple[str, str]]
    axis: TimeAxis
    deadline: int | None
    panels: list[Panel]
    time_caption: str

    @property
    def widest_label(self) -> str:
        """Of the names and values that stand beside the panels."""
        names = [
            row.name for panel in self.panels for row in panel.rows if row.is_named
        ]
        values = [text for panel in self.panels for _, text in panel.scale]
        last_job = str(len(self.panels[0].rows) + 1)
        return max([last_job, *names, *values], key=lambda text: text_width(text, 1))


def amount(value: float) -> str:
    """A number to read at a glance, such as 1,250, 12.5 or 0.0123."""
    if abs(value) >= 1e12:
        return f"{value:.3g}"
    if abs(value) >= 1:
        return f"{value:,.2f}".rstrip("0").rstrip(".")
    return f"{value + 0.0:.3g}"  # adding 0.0 turns -0 into 0

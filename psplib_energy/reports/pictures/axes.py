"""What all charts with axes share: their style, lines, legend and footnotes."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

from matplotlib.figure import Figure

from psplib_energy.reports.glossary import footnotes
from psplib_energy.reports.pictures.drawing import FAINT, INK
from psplib_energy.reports.tables.table import printable

Curve = tuple[Sequence[float], Sequence[float]]

ACCENT = "#1f7a7a"
# Lines differ in their dashes too, so that they stay apart when printed in grey.
_COLOURS = (INK, ACCENT, "#c77c11", "#7a4fa3", "#b23a48", "#6b7684", "#2f6fce")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))
_NOTE_CHARACTERS_PER_INCH = 17
_NOTE_LINE_INCHES = 0.13
_LEGEND_LINE_INCHES = 0.2
_LEGEND_CHARACTERS = 70


def plain(text: str) -> str:
    """Text that matplotlib does not read as a formula."""
    return printable(text).replace("$", r"\$")


def new_axes(
    x: str, y: str, title: str = "", figure: Figure | None = None, position: int = 111
) -> Any:
    """Axes in the style of all our charts, on a new figure unless one is given."""
    figure = figure or Figure((6.4, 4), layout="constrained")
    axes = figure.add_subplot(position, xlabel=plain(x), ylabel=plain(y))
    axes.set_title(plain(title), size=11)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    return axes


def draw_steps(axes: Any, curves: Mapping[str, Curve]) -> None:
    """Named step curves, with a legend above them, where it can hide none."""
    lines = []
    for curve, colour, dashes in zip(curves.values(), cycle(_COLOURS), cycle(_DASHES)):
        lines += axes.step(
            *curve, where="post", color=colour, linestyle=dashes, linewidth=1.5
        )
    names = [textwrap.fill(plain(name), _LEGEND_CHARACTERS) for name in curves]
    columns = 2 if 2 * max(map(len, names)) + 10 <= _LEGEND_CHARACTERS else 1
    figure = axes.figure
    figure.legend(
        lines,
        names,
        loc="outside upper center",
        ncols=columns,
        frameon=False,
        handlelength=3,
        fontsize=9,
    )
    rows = sum(name.count("\n") + 1 for name in names) / columns
    figure.set_figheight(figure.get_figheight() + rows * _LEGEND_LINE_INCHES)


def with_notes(figure: Figure, note: str = "", terms: str = "") -> Figure:
    """Write a note below a chart, and define the symbols in it and in ``terms``."""
    sentences = " ".join([note, *footnotes(f"{note} {terms}")]).strip()
    width = int(figure.get_figwidth() * _NOTE_CHARACTERS_PER_INCH)
    if lines := textwrap.wrap(sentences, width):
        figure.supxlabel("\n".join(lines), x=0.01, ha="left", size=7, color=INK)
        figure.set_figheight(figure.get_figheight() + len(lines) * _NOTE_LINE_INCHES)
    return figure

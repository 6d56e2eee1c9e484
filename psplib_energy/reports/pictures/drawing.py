"""Boxes, lines and labels in points from the top left, as SVG for pages or on a matplotlib figure for files."""

from dataclasses import dataclass, field
from html import escape
from typing import Any, Literal, NamedTuple

from psplib_energy.reports.tables.table import printable

INK, FAINT = "#1c2430", "#d9dee5"


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    fill: str
    hint: str = ""


class Line(NamedTuple):
    points: list[tuple[float, float]]
    colour: str = INK
    fill: str = "none"
    dashed: bool = False


class Label(NamedTuple):
    x: float
    y: float  # of its middle
    text: str
    size: float = 10
    anchor: Literal["start", "middle", "end"] = "start"


@dataclass
class Drawing:
    width: float
    height: float = 0
    lines: list[Line] = field(default_factory=list)
    boxes: list[Box] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def svg(self, description: str) -> str:
        parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width:g} {self.height:g}" role="img" '
            f'aria-label="{escape(printable(description))}" font-family="sans-serif" stroke-width=".6">'
            f'<rect width="100%" height="100%" fill="#fff"/>'
        ]
        for points, colour, fill, dashed in self.lines:
            path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
            dashes = ' stroke-dasharray="4 3"' if dashed else ""
            parts.append(
                f'<polyline points="{path}" stroke="{colour}" fill="{fill}"{dashes}/>'
            )
        parts.append(f'<g stroke="{INK}">')
        for x, y, width, height, fill, hint in self.boxes:
            size = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}"'
            parts.append(
                f'<rect {size} fill="{fill}"><title>{escape(hint)}</title></rect>'
            )
        parts.append(f'</g><g fill="{INK}">')
        for x, y, text, points_high, anchor in self.labels:
            place = f'x="{x:.1f}" y="{y + 0.35 * points_high:.1f}" font-size="{points_high:g}" text-anchor="{anchor}"'
            parts.append(f"<text {place}>{escape(printable(text))}</text>")
        return "".join([*parts, "</g></svg>"])

    def figure(self) -> Any:
        from matplotlib.collections import PolyCollection
        from matplotlib.figure import Figure

        figure = Figure((self.width / 72, self.height / 72))
        axes = figure.add_axes(
            (0, 0, 1, 1), xlim=(0, self.width), ylim=(self.height, 0)
        )
        axes.set_axis_off()
        for points, colour, fill, dashed in self.lines:
            xs, ys = zip(*points, strict=True)
            if fill != "none":
                axes.fill(xs, ys, color=fill, linewidth=0, zorder=2)
            axes.plot(
                xs,
                ys,
                color=colour,
                linewidth=0.6,
                linestyle=(0, (6, 4)) if dashed else "-",
                zorder=2,
            )
        corners = [
            [(x, y), (x + w, y), (x + w, y + h), (x, y + h)]
            for x, y, w, h, _, _ in self.boxes
        ]
        axes.add_collection(
            PolyCollection(
                corners,
                facecolors=[box.fill for box in self.boxes],
                edgecolors=INK,
                linewidths=0.5,
                zorder=3,
            )
        )
        sides = {"start": "left", "middle": "center", "end": "right"}
        for x, y, text, size, anchor in self.labels:
            axes.text(
                x,
                y + 0.35 * size,
                printable(text),
                size=size,
                color=INK,
                ha=sides[anchor],
                parse_math=False,
            )
        return figure

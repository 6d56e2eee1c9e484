"""Boxes, lines and labels, placed in points from the top left.

One drawing gives SVG for pages without loading matplotlib, or a figure for files.
"""

from dataclasses import dataclass, field
from html import escape
from typing import Any, Literal, NamedTuple

from psplib_energy.reports.tables.table import printable

INK = "#1c2430"
FAINT = "#d9dee5"

_POINTS_PER_INCH = 72
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}

Point = tuple[float, float]


class Box(NamedTuple):
    """A filled rectangle. A page shows its ``hint`` under the pointer."""

    x: float
    y: float
    width: float
    height: float
    fill: str
    hint: str = ""

    def corners(self) -> list[Point]:
        right = self.x + self.width
        bottom = self.y + self.height
        return [(self.x, self.y), (right, self.y), (right, bottom), (self.x, bottom)]

    def svg(self) -> str:
        return (
            f'<rect x="{self.x:.1f}" y="{self.y:.1f}" '
            f'width="{self.width:.1f}" height="{self.height:.1f}" fill="{self.fill}">'
            f"<title>{escape(self.hint)}</title></rect>"
        )


class Line(NamedTuple):
    """Straight segments through points, which may enclose a filled area."""

    points: list[Point]
    colour: str = INK
    fill: str = "none"
    dashed: bool = False

    def svg(self) -> str:
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in self.points)
        dashes = ' stroke-dasharray="4 3"' if self.dashed else ""
        style = f'stroke="{self.colour}" fill="{self.fill}"{dashes}'
        return f'<polyline points="{path}" {style}/>'

    def draw(self, axes: Any) -> None:
        xs, ys = zip(*self.points, strict=True)
        if self.fill != "none":
            axes.fill(xs, ys, color=self.fill, linewidth=0, zorder=2)
        dashes = (0, (6, 4)) if self.dashed else "-"
        axes.plot(xs, ys, color=self.colour, linewidth=0.6, linestyle=dashes, zorder=2)


class Label(NamedTuple):
    """One line of text, whose middle is at height ``y``."""

    x: float
    y: float
    text: str
    size: float = 10
    anchor: Literal["start", "middle", "end"] = "start"

    @property
    def baseline(self) -> float:
        return self.y + 0.35 * self.size

    def svg(self) -> str:
        place = f'x="{self.x:.1f}" y="{self.baseline:.1f}"'
        style = f'font-size="{self.size:g}" text-anchor="{self.anchor}"'
        return f"<text {place} {style}>{escape(printable(self.text))}</text>"

    def draw(self, axes: Any) -> None:
        axes.text(
            self.x,
            self.baseline,
            printable(self.text),
            size=self.size,
            color=INK,
            ha=_ALIGNMENTS[self.anchor],
            parse_math=False,
        )


@dataclass
class Drawing:
    """Lines at the back, boxes over them, and labels in front."""

    width: float
    height: float = 0
    lines: list[Line] = field(default_factory=list)
    boxes: list[Box] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def svg(self, description: str) -> str:
        """The drawing as one element; screen readers speak the ``description``."""
        lines = "".join(line.svg() for line in self.lines)
        boxes = "".join(box.svg() for box in self.boxes)
        labels = "".join(label.svg() for label in self.labels)
        return (
            '<svg xmlns="http://www.w3.org/2000/svg" '
            f'viewBox="0 0 {self.width:g} {self.height:g}" role="img" '
            f'aria-label="{escape(printable(description))}" '
            'font-family="sans-serif" stroke-width=".6">'
            '<rect width="100%" height="100%" fill="#fff"/>'
            f"{lines}"
            f'<g stroke="{INK}">{boxes}</g>'
            f'<g fill="{INK}">{labels}</g>'
            "</svg>"
        )

    def figure(self) -> Any:
        """The drawing as a matplotlib figure of the same size."""
        from matplotlib.collections import PolyCollection
        from matplotlib.figure import Figure

        figure = Figure((self.width / _POINTS_PER_INCH, self.height / _POINTS_PER_INCH))
        whole = (0, 0, 1, 1)
        axes = figure.add_axes(whole, xlim=(0, self.width), ylim=(self.height, 0))
        axes.set_axis_off()
        for line in self.lines:
            line.draw(axes)
        boxes = PolyCollection(
            [box.corners() for box in self.boxes],
            facecolors=[box.fill for box in self.boxes],
            edgecolors=INK,
            linewidths=0.5,
            zorder=3,
        )
        axes.add_collection(boxes)
        for label in self.labels:
            label.draw(axes)
        return figure

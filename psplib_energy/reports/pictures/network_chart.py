"""The precedence network in layers, with its critical path marked."""

from collections import defaultdict
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from psplib_energy.model import Instance, limits, network
from psplib_energy.reports.pictures.drawing import INK, Box, Drawing, Label, Line

_MOST_JOBS = 2002
_SWEEPS = 9

_BOX_WIDTH = 22
_BOX_HEIGHT = 13
_LAYER_SPACING = 50
_JOB_SPACING = 19
_ARC_SPACING = 6
_MARGIN = 36

_CRITICAL_FILL = "#f0c36b"
_OTHER_FILL = "#ffffff"
_OTHER_ARC = "#8e98a6"


class Node(NamedTuple):
    """A place in a layer, taken by a job or by an arc that passes through."""

    predecessor: int
    successor: int
    layer: int

    @classmethod
    def of_job(cls, job: int, layer: int) -> "Node":
        return cls(job, job, layer)

    @property
    def is_job(self) -> bool:
        return self.predecessor == self.successor

    @property
    def x(self) -> int:
        return _MARGIN + _LAYER_SPACING * self.layer


def network_chart(instance: Instance) -> Drawing:
    """Jobs and arcs from left to right. The critical path uses the shortest modes."""
    subject = "the number of jobs in a network picture"
    limits.check_range(subject, len(instance.jobs), 2, _MOST_JOBS)
    shortest = [min(job.modes).duration for job in instance.jobs]
    heads = network.earliest_starts(instance.successors, instance.order, shortest)
    backwards = instance.order[::-1]
    tails = network.earliest_starts(instance.predecessors, backwards, shortest)

    routes = _routes(instance)
    heights = _heights(list(routes.values()))
    top = min(heights.values()) - _MARGIN - 8
    width = max(node.x for node in heights) + _MARGIN
    drawing = Drawing(max(420, width), max(heights.values()) - top + 20)
    title = f"{instance.name[:40]}: the critical path (LB0 {instance.lb0}) is shaded"
    drawing.labels.append(Label(14, 14, title, 11))

    for (job, successor), route in routes.items():
        edges = [
            (node.x + offset, heights[node] - top)
            for node in route
            for offset in (-_BOX_WIDTH / 2, _BOX_WIDTH / 2)
        ]
        points = edges[1:-1]  # from the job's right edge to the successor's left edge
        longest = heads[job] + shortest[job] + shortest[successor] + tails[successor]
        if longest == instance.lb0:
            drawing.lines.append(Line(points, INK))
        else:  # behind the critical arcs
            drawing.lines.insert(0, Line(points, _OTHER_ARC))

    for node, height in heights.items():
        if node.is_job:
            job = node.predecessor
            is_critical = heads[job] + shortest[job] + tails[job] == instance.lb0
            _draw_job(drawing, job, node.x, height - top, is_critical)
    return drawing


def _draw_job(
    drawing: Drawing, job: int, x: float, y: float, is_critical: bool
) -> None:
    box = Box(
        x=x - _BOX_WIDTH / 2,
        y=y - _BOX_HEIGHT / 2,
        width=_BOX_WIDTH,
        height=_BOX_HEIGHT,
        fill=_CRITICAL_FILL if is_critical else _OTHER_FILL,
        hint=f"job {job + 1}",
    )
    drawing.boxes.append(box)
    drawing.labels.append(Label(x, y, str(job + 1), 8.5, "middle"))


def _routes(instance: Instance) -> dict[tuple[int, int], list[Node]]:
    """Each arc as the nodes that it passes, so that long arcs keep clear of jobs."""
    unit_durations = [1] * len(instance.jobs)
    layers = network.earliest_starts(
        instance.successors, instance.order, unit_durations
    )
    routes = {}
    for job, successors in enumerate(instance.successors):
        for successor in successors:
            between = range(layers[job] + 1, layers[successor])
            routes[job, successor] = [
                Node.of_job(job, layers[job]),
                *(Node(job, successor, layer) for layer in between),
                Node.of_job(successor, layers[successor]),
            ]
    return routes


def _heights(routes: list[list[Node]]) -> dict[Node, float]:
    """Order each layer by the mean height of its neighbours (the barycentre rule).

    Sweeping back and forth a few times removes most crossings.
    """
    layers: dict[int, list[Node]] = defaultdict(list)
    for node in dict.fromkeys(node for route in routes for node in route):
        layers[node.layer].append(node)
    to_the_left: dict[Node, list[Node]] = defaultdict(list)
    to_the_right: dict[Node, list[Node]] = defaultdict(list)
    for route in routes:
        for left, right in pairwise(route):
            to_the_left[right].append(left)
            to_the_right[left].append(right)

    heights: dict[Node, float] = defaultdict(float)
    for sweep in range(_SWEEPS):
        is_backward = sweep % 2 == 1
        neighbours = to_the_right if is_backward else to_the_left
        for layer in sorted(layers, reverse=is_backward):
            barycentres = {
                node: fmean(heights[other] for other in neighbours[node] or [node])
                for node in layers[layer]
            }
            heights |= _stacked(sorted(barycentres, key=barycentres.__getitem__))
    return heights


def _stacked(nodes: list[Node]) -> dict[Node, float]:
    """The heights of nodes that stand one below another, centred on 0."""
    spacings = [_JOB_SPACING if node.is_job else _ARC_SPACING for node in nodes]
    heights = {}
    y = -sum(spacings) / 2
    for node, spacing in zip(nodes, spacings, strict=True):
        heights[node] = y + spacing / 2
        y += spacing
    return heights

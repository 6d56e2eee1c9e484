"""The precedence network in layers, with its critical path marked."""

from collections import defaultdict
from itertools import pairwise
from statistics import fmean

from psplib_energy.model import Instance, limits, network
from psplib_energy.reports.pictures.drawing import INK, Box, Drawing, Label, Line

_MOST_JOBS = 2002
_NODE, _COLUMN, _ROW, _LANE, _MARGIN = (22, 13), 50, 19, 6, 36
_CRITICAL, _OTHER, _ARC = "#f0c36b", "#ffffff", "#8e98a6"

Node = tuple[
    int, int, int
]  # a job is (job, job, layer); an arc passing through a layer is (tail, head, layer)


def _routes(instance: Instance) -> dict[tuple[int, int], list[Node]]:
    """Each arc as the nodes that it passes, so that long arcs keep clear of the jobs in between."""
    layer = network.earliest_starts(
        instance.successors, instance.order, [1] * len(instance.jobs)
    )
    return {
        (tail, head): [
            (tail, tail, layer[tail]),
            *((tail, head, k) for k in range(layer[tail] + 1, layer[head])),
            (head, head, layer[head]),
        ]
        for tail, heads in enumerate(instance.successors)
        for head in heads
    }


def _heights(routes: list[list[Node]]) -> dict[Node, float]:
    """Order each layer by the mean height of its neighbours, sweeping back and forth, which removes most crossings."""
    layers: dict[int, list[Node]] = defaultdict(list)
    neighbours: tuple[dict[Node, list[Node]], ...] = (
        defaultdict(list),
        defaultdict(list),
    )
    for node in dict.fromkeys(node for route in routes for node in route):
        layers[node[2]].append(node)
    for left, right in (step for route in routes for step in pairwise(route)):
        neighbours[0][right].append(left)
        neighbours[1][left].append(right)
    height: dict[Node, float] = defaultdict(float)
    for sweep in range(9):
        linked = neighbours[sweep % 2]
        for index in sorted(layers, reverse=bool(sweep % 2)):
            nodes = sorted(
                layers[index],
                key=lambda node: fmean(
                    [height[other] for other in linked[node] or [node]]
                ),
            )
            sizes = [_ROW if node[0] == node[1] else _LANE for node in nodes]
            y = -sum(sizes) / 2
            for node, size in zip(nodes, sizes, strict=True):
                height[node], y = y + size / 2, y + size
    return height


def network_chart(instance: Instance) -> Drawing:
    limits.check_range(
        "the number of jobs in a network picture", len(instance.jobs), 2, _MOST_JOBS
    )
    shortest = [min(job.modes).duration for job in instance.jobs]
    heads = network.earliest_starts(instance.successors, instance.order, shortest)
    tails = network.earliest_starts(
        instance.predecessors, instance.order[::-1], shortest
    )
    routes = _routes(instance)
    height = _heights(list(routes.values()))
    top = min(height.values()) - _MARGIN - 8
    columns = max(node[2] for node in height)
    drawing = Drawing(
        max(420, 2 * _MARGIN + _COLUMN * columns), max(height.values()) - top + 20
    )
    drawing.labels.append(
        Label(
            14,
            14,
            f"{instance.name[:40]}: the critical path (LB0 {instance.lb0}) is shaded",
            11,
        )
    )
    half = _NODE[0] / 2
    for (tail, head), route in routes.items():
        points = [
            (_MARGIN + _COLUMN * node[2] + side, height[node] - top)
            for node in route
            for side in (-half, half)
        ]
        is_critical = (
            heads[tail] + shortest[tail] + shortest[head] + tails[head] == instance.lb0
        )
        drawing.lines.insert(
            len(drawing.lines) if is_critical else 0,
            Line(points[1:-1], INK if is_critical else _ARC),
        )
    for (job, other, layer), y in height.items():
        if job == other:
            x, is_critical = (
                _MARGIN + _COLUMN * layer,
                heads[job] + shortest[job] + tails[job] == instance.lb0,
            )
            drawing.boxes.append(
                Box(
                    x - half,
                    y - top - _NODE[1] / 2,
                    *_NODE,
                    _CRITICAL if is_critical else _OTHER,
                    f"job {job + 1}",
                )
            )
            drawing.labels.append(Label(x, y - top, str(job + 1), 8.5, "middle"))
    return drawing

"""Networks with arcs between neighbouring layers only, which can never be redundant.

They decide which numbers of arcs are reachable, and stand in where random growth runs
into a dead end.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from math import lcm
from typing import NamedTuple

from psplib_energy.generator.stable_random import StableRandom

_SPREAD = 40  # layerings are tried with up to this many layers, or jobs to a layer


class Shape(NamedTuple):
    """What a network of real jobs must look like."""

    jobs: int
    start_jobs: int
    finish_jobs: int
    fan_in: int
    fan_out: int


class Span(NamedTuple):
    """The least and the most that a count can be."""

    least: int
    most: int


class Layering(NamedTuple):
    """The jobs in each layer, and the least and most arcs between real jobs."""

    widths: tuple[int, ...]
    least: int
    most: int


def _arc_spans(shape: Shape, widths: Sequence[int]) -> list[Span]:
    """For each gap between two layers, the arcs that can cross it."""
    return [
        Span(
            least=max(left, right),
            most=min(left * shape.fan_out, right * shape.fan_in, left * right),
        )
        for left, right in pairwise(widths)
    ]


def _ramp(first: int, layers: int, grow: int, shrink: int, jobs: int) -> list[Span]:
    """The widths that each layer can have, seen from one end of the network."""
    spans = [Span(first, first)]
    for _ in range(layers - 1):
        least, most = spans[-1]
        spans.append(Span(least=-(-least // shrink), most=min(most * grow, jobs)))
    return spans


def _width_spans(shape: Shape, layers: int) -> list[Span]:
    """The widths that each layer can have, seen from both ends."""
    ahead = _ramp(shape.start_jobs, layers, shape.fan_out, shape.fan_in, shape.jobs)
    behind = _ramp(shape.finish_jobs, layers, shape.fan_in, shape.fan_out, shape.jobs)
    return [
        Span(max(one.least, other.least), min(one.most, other.most))
        for one, other in zip(ahead, reversed(behind), strict=True)
    ]


def _widths(shape: Shape, layers: int) -> tuple[int, ...] | None:
    """The most even widths between the start and finish jobs that the fans allow."""
    spans = _width_spans(shape, layers)
    fewest_jobs = sum(span.least for span in spans)
    most_jobs = sum(span.most for span in spans)
    if any(span.least > span.most for span in spans):
        return None
    if not fewest_jobs <= shape.jobs <= most_jobs:
        return None

    def nearest_to(width: int) -> list[int]:
        return [min(max(width, least), most) for least, most in spans]

    # Find the greatest common width that needs no more jobs than there are.
    common = max(1, shape.jobs // layers)
    while sum(nearest_to(common)) > shape.jobs:
        common -= 1
    while common < shape.jobs and sum(nearest_to(common + 1)) <= shape.jobs:
        common += 1

    # Give the jobs left over to the first layers that can grow.
    widths = nearest_to(common)
    wider = nearest_to(common + 1)
    growing = [layer for layer in range(layers) if wider[layer] > widths[layer]]
    for layer in growing[: shape.jobs - sum(widths)]:
        widths[layer] += 1
    return tuple(widths)


@lru_cache(maxsize=64)
def layerings(shape: Shape) -> list[Layering]:
    """Layerings for every number of layers, or a spread of them in a large project."""
    layer_counts = set(range(2, min(shape.jobs, _SPREAD) + 1))
    for width in (*range(1, _SPREAD + 1), shape.start_jobs, shape.finish_jobs):
        layer_counts.add(shape.jobs // width)
    found = []
    for layers in sorted(layer_counts - {0, 1}):
        widths = _widths(shape, layers)
        if widths is None:
            continue
        spans = _arc_spans(shape, widths)
        if all(span.least <= span.most for span in spans):
            least = sum(span.least for span in spans)
            most = sum(span.most for span in spans)
            found.append(Layering(widths, least, most))
    return found


def _arcs_per_gap(spans: list[Span], arcs: int, random: StableRandom) -> list[int]:
    """Give each gap its least, then each further arc to a random gap with room."""
    counts = [span.least for span in spans]
    open_gaps = [gap for gap, span in enumerate(spans) if span.least < span.most]
    for _ in range(arcs - sum(counts)):
        index = random.below(len(open_gaps))
        gap = open_gaps[index]
        counts[gap] += 1
        if counts[gap] == spans[gap].most:
            open_gaps.pop(index)
    return counts


def layered_network(shape: Shape, arcs: int, random: StableRandom) -> list[list[int]]:
    """Successors of the real jobs, from 0. Some layering must allow ``arcs``."""
    fitting = [
        layering
        for layering in layerings(shape)
        if layering.least <= arcs <= layering.most
    ]
    widths = fitting[random.below(len(fitting))].widths
    counts = _arcs_per_gap(_arc_spans(shape, widths), arcs, random)
    boundaries = accumulate(widths, initial=0)
    layers = [list(range(first, end)) for first, end in pairwise(boundaries)]
    successors: list[list[int]] = [[] for _ in range(shape.jobs)]
    for (left, right), count in zip(pairwise(layers), counts, strict=True):
        random.shuffle(left)
        random.shuffle(right)
        # Walking both layers in step keeps degrees even. The offset avoids repeats.
        cycle = lcm(len(left), len(right))
        for arc in range(count):
            offset = arc // cycle
            tail = left[arc % len(left)]
            head = right[(arc + offset) % len(right)]
            successors[tail].append(head)
    return successors

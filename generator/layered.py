"""Networks with arcs between neighbouring layers only, which can never be redundant.

They decide which numbers of arcs are reachable, and stand in where random growth runs into a dead end.
"""

from functools import lru_cache
from itertools import accumulate, pairwise
from math import lcm
from typing import NamedTuple

from psplib_energy.generator.stable_random import Dice


class Shape(NamedTuple):
    """What a network of real jobs must look like."""

    jobs: int
    start_jobs: int
    finish_jobs: int
    fan_in: int
    fan_out: int


class Layering(NamedTuple):
    widths: tuple[int, ...]
    least: int  # arcs between real jobs
    most: int


def _span(shape: Shape, left: int, right: int) -> tuple[int, int]:
    return max(left, right), min(
        left * shape.fan_out, right * shape.fan_in, left * right
    )


def _widths(shape: Shape, layers: int) -> tuple[int, ...] | None:
    """The most even widths between the start and finish jobs that the fans allow."""

    def ramp(first: int, grow: int, shrink: int) -> tuple[list[int], list[int]]:
        steps = range(layers - 1)
        highs = accumulate(
            steps, lambda width, _: min(width * grow, shape.jobs), initial=first
        )
        return list(
            accumulate(steps, lambda width, _: -(-width // shrink), initial=first)
        ), list(highs)

    ahead = ramp(shape.start_jobs, shape.fan_out, shape.fan_in)
    behind = ramp(shape.finish_jobs, shape.fan_in, shape.fan_out)
    lows, highs = (
        list(map(max, ahead[0], behind[0][::-1])),
        list(map(min, ahead[1], behind[1][::-1])),
    )
    if any(map(int.__gt__, lows, highs)) or not sum(lows) <= shape.jobs <= sum(highs):
        return None

    def filled(level: int) -> list[int]:
        return [
            min(max(level, low), high) for low, high in zip(lows, highs, strict=True)
        ]

    level = max(1, shape.jobs // layers)
    while sum(filled(level)) > shape.jobs:
        level -= 1
    while level < shape.jobs and sum(filled(level + 1)) <= shape.jobs:
        level += 1
    widths, wider = filled(level), filled(level + 1)
    growing = [layer for layer in range(layers) if wider[layer] > widths[layer]]
    for layer in growing[: shape.jobs - sum(widths)]:
        widths[layer] += 1
    return tuple(widths)


@lru_cache(maxsize=64)
def layerings(shape: Shape) -> list[Layering]:
    """Possible layerings: every number of layers for a small project, a spread of them for a large one."""
    counts = {
        *range(2, min(shape.jobs, 40) + 1),
        *(shape.jobs // width for width in range(1, 41)),
    }
    counts |= {shape.jobs // shape.start_jobs, shape.jobs // shape.finish_jobs}
    found = []
    for layers in sorted(counts - {0, 1}):
        if widths := _widths(shape, layers):
            spans = [_span(shape, *pair) for pair in pairwise(widths)]
            if all(least <= most for least, most in spans):
                found.append(
                    Layering(
                        widths,
                        sum(span[0] for span in spans),
                        sum(span[1] for span in spans),
                    )
                )
    return found


def layered_network(shape: Shape, arcs: int, dice: Dice) -> list[list[int]]:
    """Successors of the real jobs, counted from 0. ``arcs`` must be within some layering's range."""
    fitting = [
        layering
        for layering in layerings(shape)
        if layering.least <= arcs <= layering.most
    ]
    widths, least, _ = fitting[dice.below(len(fitting))]
    spans = [_span(shape, *pair) for pair in pairwise(widths)]
    counts = [span[0] for span in spans]
    open_gaps = [gap for gap, span in enumerate(spans) if span[0] < span[1]]
    for _ in range(arcs - least):
        index = dice.below(len(open_gaps))
        counts[open_gaps[index]] += 1
        if counts[open_gaps[index]] == spans[open_gaps[index]][1]:
            open_gaps.pop(index)
    layers = [list(range(*ends)) for ends in pairwise(accumulate(widths, initial=0))]
    successors: list[list[int]] = [[] for _ in range(shape.jobs)]
    for (left, right), count in zip(pairwise(layers), counts, strict=True):
        dice.shuffle(left)
        dice.shuffle(right)
        period = lcm(len(left), len(right))
        for arc in range(
            count
        ):  # walking both layers in step keeps degrees even; the offset avoids repeats
            successors[left[arc % len(left)]].append(
                right[(arc + arc // period) % len(right)]
            )
    return successors

"""From a network complexity to a number of arcs, or to why no network has it."""

from psplib_energy.generator.layered import Shape, Span, layerings
from psplib_energy.model import InputError


def _reachable(shape: Shape) -> list[Span]:
    """The numbers of arcs that some layering allows, as disjoint rising spans."""
    spans = sorted(Span(layering.least, layering.most) for layering in layerings(shape))
    merged: list[Span] = []
    for span in spans:
        if merged and span.least <= merged[-1].most + 1:
            merged[-1] = Span(merged[-1].least, max(merged[-1].most, span.most))
        else:
            merged.append(span)
    return merged


def arc_count(shape: Shape, nc: float) -> int:
    """The arcs between real jobs that give the network complexity ``nc``.

    Raises
    ------
    InputError
        If no network of this shape has that many; it names the reachable range.
    """
    dummy_arcs = shape.start_jobs + shape.finish_jobs
    nodes = shape.jobs + 2
    arcs = int(nc * nodes + 0.5) - dummy_arcs
    spans = _reachable(shape)
    if any(span.least <= arcs <= span.most for span in spans):
        return arcs

    described = (
        f"{shape.jobs} jobs, {shape.start_jobs} start and {shape.finish_jobs} finish "
        f"jobs, fan-in {shape.fan_in} and fan-out {shape.fan_out}"
    )
    if not spans:
        raise InputError(
            f"there is no network with {described}",
            "Use more jobs, larger fans, or fewer at the ends.",
        )
    digits = max(2, len(str(nodes)))

    def complexity(real_arcs: int) -> str:
        return f"{(real_arcs + dummy_arcs) / nodes:.{digits}f}"

    ranges = [f"{complexity(least)} to {complexity(most)}" for least, most in spans]
    raise InputError(
        f"NC {nc:g} cannot be met with {described}",
        f"The reachable range is {' and '.join(ranges)}.",
    )

"""ProGen's measures of a project: network complexity, resource factor, resource strength, order strength."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from statistics import fmean

from psplib_energy.model import Instance, Mode, network

_ORDER_STRENGTH_JOBS = 20_002  # the transitive closure takes quadratic memory


@dataclass(frozen=True)
class Info:
    """An instance in figures. A measure that is undefined for it is None.

    Attributes
    ----------
    jobs, modes, renewable, nonrenewable
        Real jobs, the most modes of any job, and resources.
    nc, rf, rs, order_strength
        Arcs per node, share of non-zero demands, mean resource strength, share of job pairs with a precedence.
    """

    instance: str
    jobs: int
    modes: int
    renewable: int
    nonrenewable: int
    lb0: int
    e_min: int | None
    e_max: int | None
    csr: float | None
    nc: float
    rf: float | None
    rs: float | None
    order_strength: float | None


def demand_spans(
    successors: network.Arcs, order: Sequence[int], modes: Sequence[Mode]
) -> list[tuple[int, int]]:
    """For each resource the largest single demand, and the peak of the earliest-start schedule."""
    starts = network.earliest_starts(
        successors, order, [mode.duration for mode in modes]
    )
    timed = [
        (start, mode)
        for start, mode in zip(starts, modes, strict=True)
        if mode.duration
    ]
    events = sorted(
        [(start + mode.duration, -1, mode.demands) for start, mode in timed]
        + [(start, 1, mode.demands) for start, mode in timed]
    )
    return [
        (
            max((mode.demands[resource] for _, mode in timed), default=0),
            max(
                accumulate(sign * demands[resource] for _, sign, demands in events),
                default=0,
            ),
        )
        for resource in range(len(modes[0].demands))
    ]


def _standard_modes(instance: Instance) -> list[Mode]:
    """The modes at level 1 if the instance was converted, else the shortest."""
    levels = instance.energy_model.levels if instance.energy_model else ()
    index = next((index for index, level in enumerate(levels) if level == 1), None)
    return [
        min(job.modes) if index is None or index >= len(job.modes) else job.modes[index]
        for job in instance.jobs
    ]


def info(instance: Instance) -> Info:
    """Size, bounds and ProGen's measures of an instance."""
    real = instance.jobs[1:-1]
    resources = len(instance.capacities)
    used = [
        1
        - sum(mode.demands.count(0) for mode in job.modes)
        / (resources * len(job.modes))
        for job in real
        if resources
    ]
    spans = demand_spans(instance.successors, instance.order, _standard_modes(instance))
    strengths = [
        (size - low) / (peak - low)
        for size, (low, peak) in zip(instance.capacities, spans, strict=True)
        if peak > low
    ]
    order_strength = None
    if len(real) > 1 and len(instance.jobs) <= _ORDER_STRENGTH_JOBS:
        related = sum(
            bits.bit_count() - 1
            for bits in network.descendants(instance.successors, instance.order)[1:-1]
        )
        order_strength = related / (len(real) * (len(real) - 1) / 2)
    return Info(
        instance=instance.name,
        jobs=len(real),
        modes=max(len(job.modes) for job in instance.jobs),
        renewable=resources,
        nonrenewable=len(instance.limits),
        lb0=instance.lb0,
        e_min=instance.e_min,
        e_max=instance.e_max,
        csr=instance.csr,
        nc=sum(map(len, instance.successors)) / len(instance.jobs),
        rf=fmean(used) if used else None,
        rs=fmean(strengths) if strengths else None,
        order_strength=order_strength,
    )

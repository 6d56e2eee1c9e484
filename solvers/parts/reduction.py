"""Mode and resource reduction (Sprecher, Hartmann and Drexl 1997). It removes no optimum."""

from operator import le

from psplib_energy.model import Instance
from psplib_energy.solvers.kernels.arrays import binding_limits, usable_modes


def reduce_modes(instance: Instance, energy_matters: bool) -> list[list[int]] | None:
    """For each job the 0-based modes that are executable and efficient; None if that leaves a job with none."""
    choices = usable_modes(instance)
    while all(choices):
        binding = binding_limits(instance, choices)
        affordable = _affordable(instance, choices, binding)
        if energy_matters and instance.energy_resource is not None:
            binding.append(instance.energy_resource)
        reduced = []
        for job, own in zip(instance.jobs, affordable, strict=True):
            needs = [
                (mode.duration, *mode.demands, *[mode.consumption[k] for k in binding])
                for mode in job.modes
            ]
            reduced.append(
                [
                    m
                    for m in own
                    if not any(_beats(needs, other, m) for other in own if other != m)
                ]
            )
        if reduced == choices or not instance.limits:
            return reduced
        choices = reduced
    return None


def _beats(needs: list[tuple[int, ...]], mode: int, other: int) -> bool:
    """Whether ``mode`` needs no more of anything than ``other``. Of two equal modes the first stays."""
    return all(map(le, needs[mode], needs[other])) and (
        mode < other or needs[mode] != needs[other]
    )


def _affordable(
    instance: Instance, choices: list[list[int]], binding: list[int]
) -> list[list[int]]:
    """Drop the modes that exceed a limit even when every other job is at its thriftiest."""
    for resource in binding:
        uses = [
            {m: job.modes[m].consumption[resource] for m in own}
            for job, own in zip(instance.jobs, choices, strict=True)
        ]
        least = [min(use.values(), default=0) for use in uses]
        spare = instance.limits[resource] - sum(least)
        choices = [
            [m for m, amount in use.items() if amount - low <= spare]
            for use, low in zip(uses, least, strict=True)
        ]
    return choices

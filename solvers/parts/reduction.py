"""Mode and resource reduction (Sprecher, Hartmann and Drexl 1997).

It removes no optimum.
"""

from operator import le

from psplib_energy.model import Instance, Job
from psplib_energy.solvers.kernels.arrays import binding_limits, usable_modes


def reduce_modes(instance: Instance, energy_matters: bool) -> list[list[int]] | None:
    """For each job, the 0-based modes that are executable and efficient.

    None if that leaves a job with no mode. Dropping modes can make a limit redundant,
    which can make more modes inefficient, so the steps repeat until nothing changes.
    """
    choices = usable_modes(instance)
    while all(choices):
        binding = binding_limits(instance, choices)
        affordable = _affordable(instance, choices, binding)
        compared = list(binding)
        if energy_matters and instance.energy_resource is not None:
            compared.append(instance.energy_resource)
        reduced = [
            _efficient(job, own, compared)
            for job, own in zip(instance.jobs, affordable, strict=True)
        ]
        if reduced == choices or not instance.limits:
            return reduced
        choices = reduced
    return None


def _efficient(job: Job, choices: list[int], nonrenewables: list[int]) -> list[int]:
    """Drop each mode that another beats. Of two equal modes the first stays."""
    needs = []
    for mode in job.modes:
        consumption = [mode.consumption[resource] for resource in nonrenewables]
        needs.append((mode.duration, *mode.demands, *consumption))

    def is_beaten(index: int) -> bool:
        return any(
            all(map(le, needs[rival], needs[index]))
            for rival in choices
            if rival < index or needs[rival] != needs[index]
        )

    return [index for index in choices if not is_beaten(index)]


def _affordable(
    instance: Instance, choices: list[list[int]], binding: list[int]
) -> list[list[int]]:
    """Drop the modes that exceed a limit even when every other job uses its least."""
    for resource in binding:
        uses = [
            {mode: job.modes[mode].consumption[resource] for mode in own}
            for job, own in zip(instance.jobs, choices, strict=True)
        ]
        least_uses = [min(use.values(), default=0) for use in uses]
        spare = instance.limits[resource] - sum(least_uses)
        choices = [
            [mode for mode, amount in use.items() if amount - least <= spare]
            for use, least in zip(uses, least_uses, strict=True)
        ]
    return choices

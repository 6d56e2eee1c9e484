"""What an instance's deadline, quotas and tariff must satisfy, and their digest."""

import math
from typing import TYPE_CHECKING

from psplib_energy.model import limits
from psplib_energy.model.errors import InputError, excerpt
from psplib_energy.model.limits import check_range
from psplib_energy.model.quota import Quota
from psplib_energy.model.tariff import Tariff
from psplib_energy.model.time_units import check_priced_alike

if TYPE_CHECKING:
    from psplib_energy.model.instance import Instance

_LARGEST_POWER_SCALE = 10**limits.POWER_SCALE_DIGITS - 1


def check(instance: "Instance") -> None:
    """Refuse parts that are malformed, or that this project cannot have."""
    if instance.deadline is not None:
        check_range("the deadline", instance.deadline, 0, limits.START)
    if not instance.over_time:
        return
    check_range("the number of quotas", len(instance.quotas), 0, limits.QUOTAS)
    for quota in instance.quotas:
        if not isinstance(quota, Quota):
            raise InputError(f"a quota is {excerpt(quota)}", "Give a Quota.")
    if instance.tariff is not None:
        _check_tariff(instance.tariff, instance.deadline)
        check_priced_alike(instance.time_unit, instance.tariff.period_seconds)
    if instance.metered:
        _check_can_be_metered(instance)
    _ = instance.power_scale  # refused now if it is past its limit


def _check_tariff(tariff: Tariff, deadline: int | None) -> None:
    if not isinstance(tariff, Tariff):
        raise InputError(f"the tariff is {excerpt(tariff)}", "Give a Tariff.")
    if deadline is None:
        raise InputError("a tariff needs a deadline", "Add one, as with --deadline.")
    if not tariff.repeats and len(tariff.prices) < deadline:
        raise InputError(
            f"the dated tariff has prices for {len(tariff.prices)} periods, "
            f"but the deadline is {deadline}",
            "Give more prices, or an earlier deadline.",
        )


def _check_can_be_metered(instance: "Instance") -> None:
    if instance.energy_resource is None:
        raise InputError(
            f"{instance.name} has no energy resource, which a quota or tariff needs",
            "Convert it first, or mark one with --energy-resource N1.",
        )
    for job, (modes, _) in enumerate(instance.jobs):
        for number, mode in enumerate(modes, 1):
            if not mode.duration and instance.energy_of(mode):
                raise InputError(
                    f"{instance.job_label(job)}, mode {number} has energy but no "
                    "duration, so a quota or tariff cannot meter it",
                    "Give it a duration, or no energy.",
                )


def power_scale(instance: "Instance") -> int:
    """The least common denominator of energy / duration over all modes."""
    denominators = {
        mode.duration // math.gcd(mode.duration, instance.energy_of(mode))
        for job in instance.jobs
        for mode in job.modes
        if mode.duration
    }
    scale = 1
    for denominator in denominators:
        scale = math.lcm(scale, denominator)
        if scale > _LARGEST_POWER_SCALE:
            raise InputError(
                f"the durations of {instance.name} are so varied that exact powers "
                f"need more than {limits.POWER_SCALE_DIGITS:,} digits",
                "Use a coarser unit of time.",
            )
    return scale


def fingerprint_text(instance: "Instance") -> str:
    """What the parts add to the fingerprint's text: nothing, if there are none."""
    words: list[object] = []
    if instance.deadline is not None:
        words += ["deadline", instance.deadline]
    for quota in instance.quotas:
        words += ["quota", quota.length]
        words += ["-" if limit is None else limit for limit in quota.limits]
    if tariff := instance.tariff:
        words += ["tariff" if tariff.repeats else "dated", tariff.scale, *tariff.prices]
    return "".join(f" {word}" for word in words)

"""What one case charges for energy: the objective's prices, and the quotas'."""

import math
from typing import NamedTuple

from psplib_energy.model import Instance, Objective
from psplib_energy.model.certificate import Case


class Metering(NamedTuple):
    """For each period before ``Case.metered``."""

    charges: list[int]  # per unit of energy drawn, beyond the lowest price
    worth: list[int]  # of the limits of the intervals that begin in it


def price_range(instance: Instance, objective: Objective) -> tuple[int, int]:
    """The least and the most that a unit of energy adds to the bounded amount."""
    if instance.tariff and objective.depends_on_starts:
        return min(instance.tariff.prices), max(instance.tariff.prices)
    return (1, 1) if objective.product or objective.energy else (0, 0)


def metering(instance: Instance, objective: Objective, case: Case) -> Metering:
    """No charge is negative, so the bound holds whatever is drawn in later periods."""
    charges, worth = [0] * case.metered, [0] * case.metered
    if instance.tariff and objective.depends_on_starts:
        lowest, _ = price_range(instance, objective)
        for period in range(min(case.metered, instance.deadline or 0)):
            charges[period] = case.scale * (instance.tariff.at(period) - lowest)
    for number, first, values in case.quotas:
        quota = instance.quotas[number]
        for interval, multiplier in enumerate(values, first):
            begin, limit = interval * quota.length, quota.limit(interval)
            if limit is None or begin >= case.metered:
                continue
            worth[begin] += math.ceil(multiplier * limit)
            for period in range(begin, min(begin + quota.length, case.metered)):
                charges[period] += multiplier
    return Metering(charges, worth)

"""The kinds of constraint that an instance may have besides its precedences.

A new kind gets a name here. The planner then refuses it for every method that does
not declare it, so that no method can ignore it in silence.
"""

from psplib_energy.model.instance import Instance

RENEWABLES = "renewable resources"
NON_RENEWABLES = "non-renewable resources"  # an energy budget is one of them
DEADLINE = "a deadline"
QUOTAS = "energy quotas"


def constraints_of(instance: Instance) -> list[str]:
    """The kinds that this instance has."""
    kinds = []
    if instance.capacities:
        kinds.append(RENEWABLES)
    if instance.limits:
        kinds.append(NON_RENEWABLES)
    if instance.deadline is not None:
        kinds.append(DEADLINE)
    if instance.quotas:
        kinds.append(QUOTAS)
    return kinds

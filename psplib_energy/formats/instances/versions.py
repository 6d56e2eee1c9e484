"""Which version of our two instance formats a file has, or an instance needs.

Version 2 adds a deadline, quotas, a tariff, names and units. An instance
without them is written as version 1, so that its bytes never change.
"""

from psplib_energy.formats.files.text import check_format
from psplib_energy.model import EnergyUnit, Instance


def version_needed(instance: Instance) -> int:
    has_names = bool(instance.job_names or instance.resource_names)
    has_unit = instance.energy_unit != EnergyUnit() or instance.time_unit
    return 2 if instance.over_time or has_names or has_unit else 1


def version_stated(found: object, kind: str) -> int:
    """The version in a format's name such as ``psplib-energy/2``."""
    if str(found).strip().lower() == f"{kind}/1":
        return 1
    check_format(found, f"{kind}/2")
    return 2

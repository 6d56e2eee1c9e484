"""An instance's row in a library's catalogue."""

from dataclasses import replace

from psplib_energy.formats.stored.library_files import Listing
from psplib_energy.generator.measures import info
from psplib_energy.model import Instance, Objective


def listing_of(instance: Instance, set_name: str) -> Listing:
    """The row, rounded as it is stored."""
    facts = info(instance)
    listing = Listing(
        name=instance.name,
        set=set_name,
        fingerprint=instance.fingerprint,
        jobs=facts.jobs,
        lb0=facts.lb0,
        e_min=instance.e_min,
        e_max=instance.e_max,
        csr=facts.csr and float(f"{facts.csr:.6e}"),
        nc=_rounded(facts.nc),
        rf=_rounded(facts.rf),
        rs=_rounded(facts.rs),
        energy_unit=instance.energy_unit.name,
        energy_scale=instance.energy_unit.scale,
    )
    if instance.tariff is None:
        return listing
    return replace(
        listing,
        least_cost=Objective.of(instance).ideal,
        cost_scale=str(instance.cost_scale),
        cost_unit=instance.cost_unit,
    )


def _rounded(measure: float | None) -> float | None:
    return None if measure is None else round(measure, 3)

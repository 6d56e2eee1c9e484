"""Whether an instance's modes are the ones that its stated energy model gives."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor

from psplib_energy.generator.draw import draw_energies
from psplib_energy.generator.energy import modes_of, time_factor
from psplib_energy.model import Instance
from psplib_energy.validators.feasibility import list_jobs

Pairs = tuple[tuple[int, int], ...]


def _preimages(value: int, factor: Fraction) -> set[int]:
    """Every standard value that rounding, or a rule for the value 1, could have turned into ``value``."""
    return {
        value,
        *range(max(1, floor((value - 1) / factor)), ceil((value + 1) / factor) + 1),
    }


@lru_cache(maxsize=65536)
def _standards(levels: tuple[Decimal, ...], pairs: Pairs) -> Pairs:
    """Each standard duration and energy that gives exactly these modes."""
    if pairs == ((0, 0),):
        return pairs
    if len(pairs) != len(levels):
        return ()
    if 1 in levels:
        candidates = [pairs[levels.index(Decimal(1))]]
    else:
        durations = _preimages(pairs[0][0], time_factor(levels[0]))
        energies = _preimages(pairs[0][1], Fraction(levels[0]))
        candidates = [
            (duration, energy) for duration in durations for energy in energies
        ]
    return tuple(
        pair
        for pair in candidates
        if min(pair) > 0 and modes_of(levels, *pair) == pairs
    )


def model_problems(instance: Instance) -> Iterator[str]:
    """A message for each job that departs from the model, the range or the draw."""
    model, resource = instance.energy_model, instance.energy_resource
    if model is None or resource is None:
        return
    standards = []
    for number, (modes, _) in enumerate(instance.jobs, 1):
        pairs = tuple([(mode.duration, mode.consumption[resource]) for mode in modes])
        standards.append(_standards(model.levels, pairs))
        if not standards[-1]:
            levels = " ".join(map(str, model.levels))
            yield (
                f"job {number}: the modes (duration, energy) {pairs} do not follow the energy model at levels {levels}"
            )
        if len({mode.demands for mode in modes}) > 1:
            yield f"job {number}: the renewable demands differ between modes, which the energy model does not allow"
    if model.seed is None or model.energy_range is None or not all(standards):
        return
    low, high = model.energy_range
    outside = [
        number
        for number, found in enumerate(standards, 1)
        if not any(low <= energy <= high or not duration for duration, energy in found)
    ]
    if outside:
        yield f"the standard energy of {list_jobs(outside)} lies outside the stated range {low}..{high}"
    # Without level 1, rounding can hide a standard duration, and the draw cannot be repeated without it.
    elif all(len({duration for duration, _ in found}) == 1 for found in standards):
        durations = [found[0][0] for found in standards]
        drawn = zip(
            durations,
            draw_energies(instance, durations, model.seed, model.energy_range),
            strict=True,
        )
        if other := [
            number
            for number, pair in enumerate(drawn, 1)
            if pair not in standards[number - 1]
        ]:
            yield (
                f"the standard energy of {list_jobs(other)} is not what seed {model.seed} draws for this project; "
                "it was changed after conversion"
            )

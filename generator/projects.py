"""New projects and energy instances from a recipe."""

from collections.abc import Iterator
from fractions import Fraction

from psplib_energy.formats.instances.instance_files import name_key
from psplib_energy.generator.conversion import convert_with
from psplib_energy.generator.measures import demand_spans
from psplib_energy.generator.network import random_network
from psplib_energy.generator.over_time import OverTime
from psplib_energy.generator.recipe import Cell, Recipe, demand_count
from psplib_energy.generator.stable_random import StableRandom
from psplib_energy.model import Instance, Job, Mode


def _demands(recipe: Recipe, cell: Cell, random: StableRandom) -> list[tuple[int, ...]]:
    """Each job uses one resource. Random further uses bring the share up to RF."""
    width = cell.resources
    pairs = range(cell.jobs * width)  # job · width + resource
    used = {job * width + random.below(width) for job in range(cell.jobs)}
    others = [pair for pair in pairs if pair not in used]
    random.shuffle(others)
    missing = demand_count(cell.jobs, cell.resources, cell.rf) - cell.jobs
    used.update(others[:missing])
    amounts = [random.between(*recipe.demands) if pair in used else 0 for pair in pairs]
    return [tuple(amounts[first : first + width]) for first in pairs[::width]]


def _capacity(largest_demand: int, peak: int, rs: float) -> int:
    """The capacity at a resource strength, rounded half up in exact arithmetic."""
    above_largest = Fraction(repr(rs)) * (peak - largest_demand)
    return largest_demand + int(above_largest + Fraction(1, 2))


def project(recipe: Recipe, cell: Cell, number: int, name: str) -> Instance:
    """One single-mode project.

    It depends on the seed, the cell's own values and ``number``, and not on which
    other projects the recipe asks for.
    """
    shape = recipe.shape(cell.jobs)
    label = " ".join(map(repr, (recipe.seed, *cell, *shape, number)))
    random = StableRandom(label)
    successors = random_network(shape, cell.nc, random)
    real_modes = [
        Mode(random.between(*recipe.durations), demands)
        for demands in _demands(recipe, cell, random)
    ]
    dummy = Mode(0, (0,) * cell.resources)
    modes = [dummy, *real_modes, dummy]
    spans = demand_spans(successors, range(len(modes)), modes)
    capacities = tuple(_capacity(largest, peak, cell.rs) for largest, peak in spans)
    jobs = [Job((mode,), own) for mode, own in zip(modes, successors, strict=True)]
    return Instance(name, tuple(jobs), capacities)


def _converted(recipe: Recipe, single_mode: Instance, over_time: OverTime) -> Instance:
    energies = None
    if recipe.energies is not None:
        given = recipe.energies.get(name_key(single_mode.name), {})
        energies = {int(job): energy for job, energy in given.items()}
    return convert_with(
        single_mode,
        over_time,
        seed=recipe.seed,
        levels=recipe.levels,
        energy_range=recipe.energy_range,
        energies=energies,
        budget=recipe.budget,
    )


def instances(recipe: Recipe) -> Iterator[Instance]:
    """The set, named ``<name>_<cell>_<number>``."""
    over_time = recipe.over_time()
    for index, cell in enumerate(recipe.cells(), 1):
        prefix = recipe.name or f"g{cell.jobs}"
        for number in range(1, recipe.count + 1):
            made = project(recipe, cell, number, f"{prefix}_{index}_{number}")
            if recipe.single_mode:
                yield over_time.added_to(made)
            else:
                yield _converted(recipe, made, over_time)

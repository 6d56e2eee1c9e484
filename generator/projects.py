"""New projects and energy instances from a recipe."""

from collections.abc import Iterator
from fractions import Fraction

from psplib_energy.formats.instances.instance_files import name_key
from psplib_energy.generator.conversion import convert
from psplib_energy.generator.measures import demand_spans
from psplib_energy.generator.network import random_network
from psplib_energy.generator.recipe import Cell, Recipe
from psplib_energy.generator.stable_random import Dice
from psplib_energy.model import Instance, Job, Mode


def _demands(recipe: Recipe, cell: Cell, dice: Dice) -> list[tuple[int, ...]]:
    """Each job uses one resource, and random further pairs of job and resource bring the share up to RF."""
    width = cell.resources
    used = {job * width + dice.below(width) for job in range(cell.jobs)}
    others = [pair for pair in range(cell.jobs * width) if pair not in used]
    dice.shuffle(others)
    used.update(others[: int(cell.rf * cell.jobs * width + 0.5) - cell.jobs])
    amounts = [
        dice.between(*recipe.demands) if pair in used else 0
        for pair in range(cell.jobs * width)
    ]
    return [
        tuple(amounts[first : first + width]) for first in range(0, len(amounts), width)
    ]


def project(recipe: Recipe, cell: Cell, number: int, name: str) -> Instance:
    """It depends on the seed, the cell's own values and ``number``, not on what else the recipe asks for."""
    shape = recipe.shape(cell.jobs)
    dice = Dice(" ".join(map(repr, (recipe.seed, *cell, *shape, number))))
    successors = random_network(shape, cell.nc, dice)
    dummy = Mode(0, (0,) * cell.resources)
    modes = [
        dummy,
        *(
            Mode(dice.between(*recipe.durations), own)
            for own in _demands(recipe, cell, dice)
        ),
        dummy,
    ]
    strength = Fraction(repr(cell.rs))
    spans = demand_spans(successors, range(len(modes)), modes)
    capacities = tuple(
        low + int(strength * (peak - low) + Fraction(1, 2)) for low, peak in spans
    )
    return Instance(
        name,
        tuple(
            Job((mode,), after) for mode, after in zip(modes, successors, strict=True)
        ),
        capacities,
    )


def instances(recipe: Recipe) -> Iterator[Instance]:
    """The set, named ``<name>_<cell>_<number>``."""
    for index, cell in enumerate(recipe.cells(), 1):
        for number in range(1, recipe.count + 1):
            made = project(
                recipe,
                cell,
                number,
                f"{recipe.name or f'g{cell.jobs}'}_{index}_{number}",
            )
            if recipe.single_mode:
                yield made
                continue
            given = None
            if recipe.energies is not None:
                given = {
                    int(job): energy
                    for job, energy in recipe.energies.get(
                        name_key(made.name), {}
                    ).items()
                }
            yield convert(
                made,
                seed=recipe.seed,
                levels=recipe.levels,
                energy_range=recipe.energy_range,
                energies=given,
                budget=recipe.budget,
            )

"""The energy model on a task list, whose energies are the user's own."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from psplib_energy.generator.energy import modes_of
from psplib_energy.model import EnergyModel, EnergyUnit, Instance, Job, Mode, limits
from psplib_energy.model.errors import notes


def has_own_energies(project: Instance) -> bool:
    """Whether a project is a task list with energies, and has not been converted."""
    is_converted = project.source or project.energy_model is not None
    has_energy_alone = project.energy_resource == 0 and len(project.limits) == 1
    return bool(project.job_names) and has_energy_alone and not is_converted


def modelled_jobs(project: Instance) -> list[int]:
    """The 0-based jobs that get modes from t(c): one row, with time and energy."""
    return [
        index
        for index, (modes, _) in enumerate(project.jobs)
        if len(modes) == 1 and modes[0].duration and project.energy_of(modes[0])
    ]


def in_finer_unit(project: Instance, levels: Sequence[Decimal]) -> Instance:
    """The same project, in a unit in which no level's energy has to be rounded.

    The model rounds to whole units, and would otherwise save a third of 3 kWh at level
    0.8, and a fifth of 3000 Wh.
    """
    modelled = {project.jobs[job].modes[0] for job in modelled_jobs(project)}
    denominators = {
        (project.energy_of(mode) * Fraction(level)).denominator
        for mode in modelled
        for level in levels
    }
    largest = max(project.energy_of(mode) for job in project.jobs for mode in job.modes)
    factor = 1
    while (
        any(factor % denominator for denominator in denominators)
        and largest * factor * 10 * max([*levels, Decimal(1)]) <= limits.DEMAND
    ):
        factor *= 10

    def scaled(mode: Mode) -> Mode:
        return mode._replace(consumption=(project.energy_of(mode) * factor,))

    def scaled_limits(amounts: Sequence[int | Fraction | None]) -> tuple:
        return tuple(None if amount is None else amount * factor for amount in amounts)

    unit = project.energy_unit
    return replace(
        project,
        jobs=tuple(
            Job(tuple(map(scaled, modes)), successors)
            for modes, successors in project.jobs
        ),
        limits=scaled_limits(project.limits),
        quotas=tuple(
            replace(quota, limits=scaled_limits(quota.limits))
            for quota in project.quotas
        ),
        energy_unit=EnergyUnit(unit.name, unit.scale * factor),
    )


def with_levels(project: Instance, model: EnergyModel) -> Instance:
    """The project with one mode per level for each of `modelled_jobs`.

    It states the model only if no task has listed modes, which do not follow it.
    """
    jobs = list(project.jobs)
    modelled = modelled_jobs(project)
    for job in modelled:
        (standard,), successors = jobs[job]
        pairs = modes_of(model.levels, standard.duration, project.energy_of(standard))
        modes = [Mode(time, standard.demands, (energy,)) for time, energy in pairs]
        jobs[job] = Job(tuple(modes), successors)
    if project.multi_mode and modelled and model.levels != (1,):
        notes.warning(
            "%s: %s",
            project.name,
            "listed modes are kept, and tasks with one row get theirs from the energy "
            "model; --levels 1 keeps all rows as they are",
        )
    return replace(
        project,
        jobs=tuple(jobs),
        energy_model=None if project.multi_mode else model,
        source=project.name,
    )

"""The public functions that draw on several layers."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

from psplib_energy.datasets.sets import named_sets
from psplib_energy.formats.files.output import write_file
from psplib_energy.formats.files.sources import PathLike, Source
from psplib_energy.formats.instances import instance_files
from psplib_energy.formats.instances.instance_files import InstanceFile
from psplib_energy.formats.solutions import solution_files
from psplib_energy.formats.solutions.entry import with_file_suffix
from psplib_energy.formats.solutions.solution_files import Solutions
from psplib_energy.formats.stored import recipe_file
from psplib_energy.formats.stored.manifest import write_set
from psplib_energy.generator import projects
from psplib_energy.generator.recipe import make_recipe
from psplib_energy.model import InputError, Instance, Solution
from psplib_energy.model.errors import choose_from
from psplib_energy.model.result import Result
from psplib_energy.solvers.running.campaign import plan_campaign, run_campaign
from psplib_energy.solvers.running.interrupts import interruptible
from psplib_energy.solvers.running.mip_export import export_mip
from psplib_energy.solvers.running.pipeline import carry_out
from psplib_energy.solvers.running.planning import Solver, plan
from psplib_energy.validators.instance import (
    Validation,
    check_instance,
    check_instances,
    mark_clashes,
)
from psplib_energy.validators.scoring import SetScore, index_by_name, score_entries
from psplib_energy.validators.solution import Score, check_solution

Instances = PathLike | Iterable[Instance]

INSTANCE_FORMATS = (*instance_files.WRITERS, "lp", "mps")
SOLUTION_FORMATS = tuple(solution_files.WRITERS)
_BY_SUFFIX = {
    ".sm": "psplib",
    ".mm": "psplib",
    ".txt": "psplib",
    ".sol": "psplib",
    ".jsonl": "json",
}


def _listed(instances: Instance | Instances) -> list[Instance]:
    if isinstance(instances, Instance):
        return [instances]
    return (
        named_sets.load_set(instances)
        if isinstance(instances, str | os.PathLike)
        else list(instances)
    )


def read(path: PathLike, *, energy_resource: str | None = None) -> Instance:
    """Read one instance, in any supported format: a file, or a member of a set as in
    ``"j30:j301_1"``.

    Parameters
    ----------
    energy_resource
        The energy resource of a ``.mm`` file without an energy block, such as ``"N1"``.
    """
    files = named_sets.files(path, energy_resource=energy_resource)
    instance = next(files).require()
    if next(files, None):
        raise InputError(
            "there are several instances here",
            "Name one file, or load them as a set.",
            place=str(path),
        )
    return instance


def read_solutions(path: PathLike) -> list[Solution]:
    """Read the solutions in a file, folder or archive, unchecked.

    An unreadable one raises `InputError`.
    """
    entries = list(solution_files.scan(path))
    for entry in entries:
        if entry.error:
            raise entry.error
    return [entry.solution for entry in entries if entry.solution]


def render_instance(instance: Instance, form: str) -> str:
    if form in instance_files.WRITERS:
        return instance_files.WRITERS[form](instance)
    return export_mip(instance, form)


def _format(path: PathLike, given: str | None, known: Sequence[str]) -> str:
    suffix = Path(path).suffix.lower()
    form = given or _BY_SUFFIX.get(suffix, suffix.lstrip("."))
    if form not in known:
        raise InputError(
            f"'{form}' is no format for this", choose_from(form, known), place=str(path)
        )
    return form


def write(
    content: Instance | Solution | Iterable[Instance] | Iterable[Solution],
    path: PathLike,
    *,
    format: str | None = None,
    instances: Instance | Instances = (),
) -> None:
    """Write an instance or solutions to a file, or several instances to a folder with a
    manifest.

    Parameters
    ----------
    format
        For an instance ``psplib``, ``json``, ``dzn``, ``lp`` or ``mps``. For solutions
        ``json``, ``psplib``, ``ghent`` or ``csv``. By default the path's suffix
        decides.
    instances
        The solutions' instances. With them, solutions are checked and completed before
        they are written.
    """
    if isinstance(content, Instance):
        write_file(
            path, render_instance(content, _format(path, format, INSTANCE_FORMATS))
        )
        return
    items: list[Any] = [content] if isinstance(content, Solution) else list(content)
    if not items:
        raise InputError("there is nothing to write", place=str(path))
    if isinstance(items[0], Instance):
        _format(path, format or "psplib", ("psplib",))
        write_set(items, path, {"command": "write"})
        return
    form = _format(path, format, SOLUTION_FORMATS)
    places: dict[str, str] = {}
    if isinstance(instances, str | os.PathLike):
        files = list(instance_files.distinct(named_sets.files(instances)))
        instances, places = (
            [file.require() for file in files],
            {file.name: file.place for file in files},
        )
    index = index_by_name(_listed(instances))
    pairs = []
    for solution in items:
        instance = index.get(instance_files.name_key(solution.instance))
        checked = check_solution(instance, solution) if instance else None
        if index and (checked is None or checked.solution is None):
            raise InputError(
                f"{solution.instance}: "
                f"{checked.problems[0] if checked else 'there is no such instance'}"
            )
        if checked and checked.solution:
            solution = with_file_suffix(
                checked.solution, places.get(checked.instance, "")
            )
        pairs.append((solution, instance))
    write_file(path, solution_files.WRITERS[form](pairs))


def generate(
    recipe: PathLike | Mapping[str, Any] | None = None,
    *,
    output: PathLike | None = None,
    **settings: Any,
) -> list[Instance]:
    """Generate new instances.

    Parameters
    ----------
    recipe
        A TOML file, the manifest of a generated set, or settings by name.
    output
        A folder to write them to, with a manifest that holds the recipe.
    **settings
        These override the recipe: ``like``, ``jobs``, ``count``, ``seed``, ``nc``,
        ``rf``, ``rs``, ``resources``, ``durations``, ``demands``, ``start_jobs``,
        ``finish_jobs``, ``fan_in``, ``fan_out``, ``name``, ``single_mode``, ``levels``,
        ``energy_range`` and ``budget``.
    """
    base = (
        recipe_file.read(recipe)
        if isinstance(recipe, str | os.PathLike)
        else dict(recipe or {})
    )
    checked = make_recipe(base | settings)
    made = list(projects.instances(checked))
    if output is not None:
        write_set(made, output, checked.recorded())
    return made


@overload
def validate(instances: Instance) -> Validation: ...
@overload
def validate(instances: Instances) -> list[Validation]: ...
def validate(instances: Instance | Instances) -> Validation | list[Validation]:
    """Check an instance, or each one of a list, file, folder, archive or named set.

    Files are also checked against the values that they state and against their
    manifest. A file that cannot be read gives an invalid verdict, not an exception.
    """
    if isinstance(instances, Instance):
        return check_instance(InstanceFile(instances.name, "", instances))
    if isinstance(instances, str | os.PathLike):
        manifests: list[Source] = []
        return check_instances(
            named_sets.files(instances, manifests=manifests), manifests
        )
    return mark_clashes(validate(instance) for instance in instances)


@overload
def score(instances: Instance, solutions: Solution, *, alpha: float = ...) -> Score: ...  # type: ignore[overload-overlap]
@overload
def score(
    instances: Instance | Instances, solutions: Solutions, *, alpha: float = ...
) -> SetScore: ...
def score(
    instances: Instance | Instances, solutions: Solutions, *, alpha: float = 0.5
) -> Score | SetScore:
    """Check and score one solution against its instance, or a submission against a set.

    Parameters
    ----------
    instances
        An instance, a list, a path or a set's name.
    solutions
        A solution, a path, or a list of either. In a submission they are matched to
        instances by name.
    alpha
        The weight of the makespan in F(α).
    """
    if isinstance(instances, Instance) and isinstance(solutions, Solution):
        return check_solution(instances, solutions, alpha)
    return score_entries(_listed(instances), solution_files.entries(solutions), alpha)


@overload
def solve(instances: Instance, solver: Solver = ..., **options: Any) -> Result: ...
@overload
def solve(
    instances: Instance | Instances,
    solver: Solver | Sequence[Solver] = ...,
    **options: Any,
) -> list[Result]: ...
def solve(
    instances: Instance | Instances,
    solver: Solver | Sequence[Solver] = "memetic",
    *,
    schedules: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    objective: str | None = None,
    alpha: float = 0.5,
    parameters: Mapping[str, Any] | None = None,
    **campaign: Any,
) -> Result | list[Result]:
    """Solve one instance, or run a campaign on a list, path or named set.

    One instance gives one `Result`, on Ctrl-C the best so far. A campaign gives a list,
    in which a failed run is a result with the status ``failed``; on Ctrl-C it records
    what it has and raises `KeyboardInterrupt`.

    Parameters
    ----------
    solver
        A method's name, or your own function of a `Search`. A campaign takes a list
        too.
    schedules, time_limit
        The budget of a run, in schedules and in seconds. Without either, the method's
        own default.
    objective, alpha
        ``efficiency``, ``makespan`` or ``weighted``, and the weight of the makespan in
        the last.
    parameters
        The method's parameters by name.
    **campaign
        ``runs`` per instance and solver, with the seeds ``seed``, ``seed + 1``, ...; an
        ``output`` folder that makes it resumable; the number of ``workers``; the
        address of a Dask ``scheduler``.
    """
    settings: dict[str, Any] = {
        "schedules": schedules,
        "time_limit": time_limit,
        "seed": seed,
        "objective": objective,
    }
    settings |= {"alpha": alpha, "parameters": parameters}
    if unknown := campaign.keys() - {"runs", "output", "workers", "scheduler"}:
        raise TypeError(
            f"solve() has no argument {min(unknown)!r}; a method's parameters go in "
            "`parameters`"
        )
    solvers = [solver] if isinstance(solver, str) or callable(solver) else list(solver)
    if isinstance(instances, Instance):
        if campaign or len(solvers) != 1:
            raise TypeError(
                "several solvers, runs, output, workers and scheduler need a list of "
                "instances"
            )
        task = plan(instances, solvers[0], **settings)
        return interruptible(lambda stop: carry_out(task, stop))
    tasks = plan_campaign(
        index_by_name(_listed(instances)).values(),
        solvers,
        runs=campaign.pop("runs", 1),
        **settings,
    )
    return run_campaign(tasks, campaign.pop("output", None), **campaign)


@dataclass(frozen=True)
class Bound:
    """A proven limit: no schedule has a better ``value`` (η, makespan or F), or a
    ``cost`` below this integer.
    """

    instance: str
    objective: str
    value: float
    cost: int


def bound(
    instance: Instance,
    *,
    objective: str | None = None,
    alpha: float = 0.5,
    time_limit: float | None = None,
) -> Bound:
    """Prove a limit on an objective by linear programming. Needs the ``exact`` extra.

    Raises
    ------
    InputError
        If the instance turns out to have no feasible schedule.
    """
    result = solve(
        instance, "bound", objective=objective, alpha=alpha, time_limit=time_limit
    )
    if result.bound is None or result.cost_bound is None:
        raise InputError(f"{instance.name} has no feasible schedule: {result.message}")
    return Bound(
        instance.name, result.settings["objective"], result.bound, result.cost_bound
    )

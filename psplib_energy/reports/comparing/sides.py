"""The sides of a comparison: from runs, solution files, a library, or the shipped reference results."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from psplib_energy.datasets import records
from psplib_energy.datasets.library.store import Store
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.formats.solutions import solution_files
from psplib_energy.formats.stored import runs
from psplib_energy.formats.stored.library_files import CATALOGUE, Listing
from psplib_energy.model import InputError, Instance, Objective, Solution
from psplib_energy.model.errors import choose_from, notes
from psplib_energy.model.result import Result
from psplib_energy.solvers.running.catalogue import METHODS
from psplib_energy.validators.scoring import score_entries
from psplib_energy.validators.solution import check_solution

Key = tuple[str, str]  # an instance's name and fingerprint


class Outcome(NamedTuple):
    cost: int
    value: float


@dataclass
class Contender:
    label: str
    goal: tuple[str, float | None]  # the objective and its α
    outcomes: dict[Key, list[Outcome]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def add(self, listing: Listing, solution: Solution) -> None:
        cost = listing.cost(solution)
        self.outcomes[listing.name, listing.fingerprint].append(
            Outcome(cost, listing.efficiency(cost) or cost)
        )


def describe_run(result: Result) -> str:
    """The solver with its budget and whichever parameters are not the defaults."""
    known = METHODS[result.solver].parameters if result.solver in METHODS else {}
    given = result.settings.get("parameters") or {}
    changed = [
        f"{key}={value}"
        for key, value in given.items()
        if key not in known or known[key].default != value
    ]
    return f"{result.solver} ({', '.join([runs.describe_budget(result.settings), *changed])})"


def from_results(
    results: Iterable[Result], instances: Sequence[Instance] = ()
) -> list[Contender]:
    """One contender per solver and setting. Schedules are checked again if their instances are at hand."""
    known = {(instance.name, instance.fingerprint): instance for instance in instances}
    found: dict[tuple[object, ...], Contender] = {}
    for result in {
        runs.key_of(result): result for result in results if not result.interrupted
    }.values():
        key = (result.instance, result.fingerprint)
        if (
            result.solution is None
            or result.cost is None
            or result.value is None
            or (known and key not in known)
        ):
            continue
        if known and not check_solution(known[key], result.solution).valid:
            notes.warning(
                "%s: %s", result.instance, "a stored run is invalid and is left out"
            )
            continue
        label, goal = (
            describe_run(result),
            (result.settings.get("objective", ""), result.settings.get("alpha")),
        )
        contender = found.setdefault(
            (label, goal, result.version), Contender(label, goal)
        )
        contender.outcomes[key].append(Outcome(result.cost, result.value))
    return sorted(found.values(), key=lambda contender: contender.label)


def _from_library(store: Store) -> list[Contender]:
    listings = {listing.name: listing for listing in store.catalogue.listings}
    goal = (
        "efficiency"
        if all(listing.e_min is not None for listing in listings.values())
        else "makespan",
        None,
    )
    found: dict[str, Contender] = {}
    for sent in store.submissions():
        label = ", ".join(filter(None, (sent.author, sent.method, sent.budget)))
        contender = found.setdefault(label, Contender(label, goal))
        for solution in sent.solutions:
            if solution.instance in listings:
                contender.add(listings[solution.instance], solution)
    for contender in found.values():  # as on the leaderboard, an entrant's best counts
        contender.outcomes = {
            key: [min(own)] for key, own in contender.outcomes.items()
        }
    return list(found.values())


def _from_solutions(path: PathLike, instances: Sequence[Instance]) -> Contender:
    if not instances:
        raise InputError(
            "solutions can only be compared with their instances",
            "Name them with --instances.",
            place=str(path),
        )
    verdict = score_entries(instances, solution_files.scan(path))
    if invalid := sum(not score.valid for score in verdict.scores):
        notes.warning(
            "%s: %s",
            path,
            f"{invalid} invalid solutions are left out; `score` says why",
        )
    contender = Contender(Path(path).name, (Objective.of(instances[0]).name, None))
    for instance in instances:
        if score := verdict.best.get(instance.name):
            objective = Objective.of(instance, contender.goal[0])
            cost = objective.cost(score.makespan or 0, score.energy)
            contender.outcomes[instance.name, instance.fingerprint].append(
                Outcome(cost, objective.value(cost))
            )
    return contender


def from_path(path: PathLike, instances: Sequence[Instance]) -> list[Contender]:
    if Path(path, CATALOGUE).is_file():
        return _from_library(Store(path))
    if Path(path, runs.RUNS).is_file() or runs.is_runs_file(path):
        return from_results(runs.read(path), instances)
    return [_from_solutions(path, instances)]


def from_reference(name: str, sets: Iterable[str]) -> Contender:
    """``best``, or a shipped method at a budget, as in ``tp-ga:5000``."""
    contender = Contender(
        "best known" if name == "best" else f"{name} (shipped)", ("efficiency", None)
    )
    offered = {"best"}
    for set_name in sets:
        listings = {
            listing.name: listing
            for listing in records.store(set_name).catalogue.listings
        }
        for label, solution in _shipped(set_name):
            offered.add(label)
            if label == name:
                contender.add(listings[solution.instance], solution)
    if not contender.outcomes:
        remedy = (
            choose_from(name, sorted(offered))
            if len(offered) > 1
            else "They cover j30, j60, j90 and j120."
        )
        raise InputError(
            f"there are no shipped results {name!r} for these instances", remedy
        )
    return contender


def _shipped(set_name: str) -> Iterator[tuple[str, Solution]]:
    yield from (
        ("best", standing.record.solution)
        for standing in records.best(set_name)
        if standing.record
    )
    for run in records.reference_runs(set_name):
        yield (
            f"{run.solver}:{run.schedules}",
            Solution(run.instance, (), (), makespan=run.makespan, energy=run.energy),
        )

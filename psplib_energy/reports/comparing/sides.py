"""The sides of a comparison, from runs, solutions, a library or shipped results."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from statistics import fmean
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


class InstanceKey(NamedTuple):
    """An instance's identity: draws of one project share a name, not a fingerprint."""

    name: str
    fingerprint: str

    @classmethod
    def of(cls, instance: Instance | Listing) -> "InstanceKey":
        return cls(instance.name, instance.fingerprint)


class Goal(NamedTuple):
    """What was optimised. Only sides with the same goal can be compared."""

    objective: str
    alpha: float | None = None


class Outcome(NamedTuple):
    """One schedule: its exact cost decides wins, and its value is what tables show."""

    cost: int
    value: float


@dataclass
class Side:
    """One method at one setting, with what it reached on each instance."""

    label: str
    goal: Goal
    outcomes: dict[InstanceKey, list[Outcome]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def add(self, listing: Listing, solution: Solution) -> None:
        cost = listing.cost(solution)
        value = listing.efficiency(cost) or cost
        self.outcomes[InstanceKey.of(listing)].append(Outcome(cost, value))

    def mean_value(self, key: InstanceKey) -> float:
        return fmean(outcome.value for outcome in self.outcomes[key])

    def mean_cost(self, key: InstanceKey) -> Fraction:
        """Exact, so that rounding cannot turn a tie into a win."""
        costs = [outcome.cost for outcome in self.outcomes[key]]
        return Fraction(sum(costs), len(costs))


def describe_run(result: Result) -> str:
    """The solver with its budget and whichever parameters are not the defaults."""
    known = METHODS[result.solver].parameters if result.solver in METHODS else {}
    given = result.settings.get("parameters") or {}
    changed = [
        f"{key}={value}"
        for key, value in given.items()
        if key not in known or known[key].default != value
    ]
    setting = ", ".join([runs.describe_budget(result.settings), *changed])
    return f"{result.solver} ({setting})"


def from_results(
    results: Iterable[Result], instances: Sequence[Instance] = ()
) -> list[Side]:
    """One side per solver and setting.

    Schedules are checked again if their instances are at hand.
    """
    at_hand = {InstanceKey.of(instance): instance for instance in instances}
    latest = {runs.key_of(run): run for run in results if not run.interrupted}
    sides: dict[tuple[object, ...], Side] = {}
    for run in latest.values():
        key = InstanceKey(run.instance, run.fingerprint)
        if run.solution is None or run.cost is None or run.value is None:
            continue
        if at_hand and key not in at_hand:
            continue
        if at_hand and not check_solution(at_hand[key], run.solution).valid:
            warning = "a stored run is invalid and is left out"
            notes.warning("%s: %s", run.instance, warning)
            continue
        label = describe_run(run)
        goal = Goal(run.settings.get("objective", ""), run.settings.get("alpha"))
        side = sides.setdefault((label, goal, run.version), Side(label, goal))
        side.outcomes[key].append(Outcome(run.cost, run.value))
    return sorted(sides.values(), key=lambda side: side.label)


def _from_library(store: Store) -> list[Side]:
    """One side per entrant. As on the leaderboard, an entrant's best counts."""
    listings = {listing.name: listing for listing in store.catalogue.listings}
    has_energy = all(listing.e_min is not None for listing in listings.values())
    goal = Goal("efficiency" if has_energy else "makespan")
    sides: dict[str, Side] = {}
    for submission in store.submissions():
        entrant = (submission.author, submission.method, submission.budget)
        label = ", ".join(part for part in entrant if part)
        side = sides.setdefault(label, Side(label, goal))
        for solution in submission.solutions:
            if solution.instance in listings:
                side.add(listings[solution.instance], solution)
    for side in sides.values():
        side.outcomes = {key: [min(sent)] for key, sent in side.outcomes.items()}
    return list(sides.values())


def _from_solutions(path: PathLike, instances: Sequence[Instance]) -> Side:
    """The best valid solution of each instance, under the default objective."""
    if not instances:
        raise InputError(
            "solutions can only be compared with their instances",
            "Name them with --instances.",
            place=str(path),
        )
    verdict = score_entries(instances, solution_files.scan(path))
    if invalid := sum(not score.valid for score in verdict.scores):
        warning = f"{invalid} invalid solutions are left out; `score` says why"
        notes.warning("%s: %s", path, warning)
    side = Side(Path(path).name, Goal(Objective.of(instances[0]).name))
    for instance in instances:
        if score := verdict.best.get(instance.name):
            objective = Objective.of(instance, side.goal.objective)
            cost = objective.cost(score.makespan or 0, score.energy)
            outcome = Outcome(cost, objective.value(cost))
            side.outcomes[InstanceKey.of(instance)].append(outcome)
    return side


def from_path(path: PathLike, instances: Sequence[Instance]) -> list[Side]:
    """The sides in a library, in stored runs, or in solution files."""
    if Path(path, CATALOGUE).is_file():
        return _from_library(Store(path))
    if Path(path, runs.RUNS).is_file() or runs.is_runs_file(path):
        return from_results(runs.read(path), instances)
    return [_from_solutions(path, instances)]


def from_reference(name: str, sets: Iterable[str]) -> Side:
    """``best``, or a shipped method at a budget, as in ``tp-ga:5000``."""
    label = "best known" if name == "best" else f"{name} (shipped)"
    side = Side(label, Goal("efficiency"))
    offered = {"best"}
    for set_name in sets:
        catalogue = records.store(set_name).catalogue
        listings = {listing.name: listing for listing in catalogue.listings}
        for reference, solution in _shipped(set_name):
            offered.add(reference)
            if reference == name:
                side.add(listings[solution.instance], solution)
    if side.outcomes:
        return side

    remedy = "They cover j30, j60, j90 and j120."
    if len(offered) > 1:
        remedy = choose_from(name, sorted(offered))
    problem = f"there are no shipped results {name!r} for these instances"
    raise InputError(problem, remedy)


def _shipped(set_name: str) -> Iterator[tuple[str, Solution]]:
    """Each shipped result of a set, with the name by which users ask for it."""
    for standing in records.best(set_name):
        if standing.record:
            yield "best", standing.record.solution
    for run in records.reference_runs(set_name):
        # Reference runs keep their totals only, without modes or starts.
        totals = Solution(
            run.instance, (), (), makespan=run.makespan, energy=run.energy
        )
        yield f"{run.solver}:{run.schedules}", totals

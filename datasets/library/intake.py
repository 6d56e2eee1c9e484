"""The verdict on each solution that is sent to a library."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from psplib_energy.datasets.library.namesakes import judge_in_library
from psplib_energy.datasets.library.standings import Standing, alarm
from psplib_energy.datasets.library.store import Store
from psplib_energy.formats.solutions.entry import Entry
from psplib_energy.formats.stored.library_submissions import Schedule, Submission
from psplib_energy.model import InputError, Objective

NEW_RECORD = "new record"
TIES = "ties"
WORSE = "worse"
UNKNOWN = "unknown instance"
NO_SCHEDULE = "no schedule"


@dataclass(frozen=True)
class Verdict:
    """What a library says to one solution.

    Attributes
    ----------
    verdict
        ``new record``, ``ties`` or ``worse`` if it is valid. Otherwise its
        `Score.fault` (``infeasible``, ``wrong claim``, ``wrong instance``,
        ``malformed`` or ``unreadable``), ``unknown instance`` or ``no schedule``.
    problems
        Why it was rejected, or why it raised an alarm.
    optimal, claims_optimal
        Whether it meets a stored bound, and whether its file says that it is optimal.
        Only the first counts.
    alarm
        Whether it beats a stored bound, which means that the bound is wrong.
    energy, energy_cost
        In the user's units. There is a cost under a tariff.
    repeats
        Whether the library has this very schedule already.
    """

    instance: str
    verdict: str
    problems: tuple[str, ...] = ()
    makespan: int | None = None
    energy: float | None = None
    efficiency: float | None = None
    optimal: bool = False
    alarm: bool = False
    claims_optimal: bool = False
    energy_cost: float | None = None
    repeats: bool = False

    @property
    def rejected(self) -> bool:
        """Whether there is a solution and it is not stored."""
        return self.verdict not in (NEW_RECORD, TIES, WORSE, NO_SCHEDULE)


class _Credits(NamedTuple):
    """What the solutions of one submission have in common."""

    author: str
    method: str
    budget: str
    reference: str


class _Accepted(NamedTuple):
    """A valid solution that is to be stored."""

    cost: int
    schedule: Schedule


def assess(
    store: Store, entries: Iterable[Entry], credits: dict[str, str | None]
) -> tuple[list[Verdict], list[Submission]]:
    """The verdicts, and the submissions to store: one per set of credits.

    ``credits`` override what the files state.
    """
    listings = {listing.name: listing for listing in store.catalogue.listings}
    standings = {standing.instance: standing for standing in store.standings()}
    best_cost = {
        name: standing.record.cost
        for name, standing in standings.items()
        if standing.record
    }
    held = {solution for own in store.submissions() for solution in own.solutions}
    accepted: dict[_Credits, dict[str, _Accepted]] = defaultdict(dict)
    verdicts = []
    for entry, instance, score in judge_in_library(store.instances(), entries):
        if score is None:
            verdicts.append(_unscored(entry))
            continue
        name = score.instance
        if score.solution is None or instance is None:
            verdicts.append(Verdict(name, str(score.fault), score.problems))
            continue
        objective = Objective.of(instance)
        cost = objective.evaluate(instance, score.solution)
        bound = standings[name].cost_bound
        verdicts.append(
            Verdict(
                instance=name,
                verdict=_against_record(cost, best_cost.get(name)),
                problems=_alarms(cost, standings[name]),
                makespan=score.makespan,
                energy=score.energy and instance.energy_unit.value(score.energy),
                efficiency=listings[name].efficiency(cost),
                optimal=cost == bound,
                alarm=cost < bound,
                claims_optimal=entry.claims_optimal,
                energy_cost=score.solution.energy_cost,
                repeats=score.solution in held,
            )
        )
        best_cost[name] = min(cost, best_cost.get(name, cost))
        by_instance = accepted[_credits(entry, credits)]
        if name not in by_instance or cost < by_instance[name].cost:
            exact_cost = cost if objective.depends_on_starts else None
            schedule = Schedule(score.solution, entry.provenance, exact_cost)
            by_instance[name] = _Accepted(cost, schedule)
    submissions = [
        _submission(
            stated, [by_instance[name] for name in listings if name in by_instance]
        )
        for stated, by_instance in accepted.items()
    ]
    return verdicts, submissions


def _unscored(entry: Entry) -> Verdict:
    if entry.solution is None:
        return Verdict(entry.instance, NO_SCHEDULE)
    problem = f"{entry.where}: the library has no instance of this name"
    return Verdict(entry.instance, UNKNOWN, (problem,))


def _against_record(cost: int, record_cost: int | None) -> str:
    if record_cost is None or cost < record_cost:
        return NEW_RECORD
    return TIES if cost == record_cost else WORSE


def _alarms(cost: int, standing: Standing) -> tuple[str, ...]:
    return (alarm(standing, cost),) if cost < standing.cost_bound else ()


def _submission(credits: _Credits, accepted: list[_Accepted]) -> Submission:
    return Submission(*credits, tuple(item.schedule for item in accepted))


def _credits(entry: Entry, given: dict[str, str | None]) -> _Credits:
    """The credits that a file states, overridden by those that the sender gives."""
    stated = entry.credits | {
        key: value.strip() for key, value in given.items() if value and value.strip()
    }
    for key in ("author", "method"):
        if not stated.get(key):
            raise InputError(
                f"the {key} is not stated", f"Give it with --{key}.", place=entry.place
            )
    # Whoever passes on a published file does not take its authors' credit.
    in_file = entry.credits.get("author", "")
    if in_file not in stated["author"]:
        stated["author"] = f"{in_file} (submitted by {stated['author']})"
    return _Credits(*(stated.get(key, "") for key in _Credits._fields))

"""The verdict on each solution that is sent to a library."""

from collections.abc import Iterable
from dataclasses import dataclass

from psplib_energy.datasets.library.store import Store
from psplib_energy.formats.solutions.entry import Entry
from psplib_energy.formats.stored.library_files import Submission
from psplib_energy.model import InputError, Solution
from psplib_energy.validators.scoring import index_by_name, judge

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
        ``new record``, ``ties`` or ``worse`` if it is valid. Otherwise its `Score.fault` (``infeasible``,
        ``wrong claim``, ``wrong instance``, ``malformed`` or ``unreadable``), ``unknown instance`` or ``no schedule``.
    problems
        Why it was rejected, or why it raised an alarm.
    optimal, claims_optimal
        Whether it meets a stored bound, and whether its file says that it is optimal. Only the first counts.
    alarm
        Whether it beats a stored bound, which means that the bound is wrong.
    """

    instance: str
    verdict: str
    problems: tuple[str, ...] = ()
    makespan: int | None = None
    energy: int | None = None
    efficiency: float | None = None
    optimal: bool = False
    alarm: bool = False
    claims_optimal: bool = False


def assess(
    store: Store, entries: Iterable[Entry], credits: dict[str, str | None]
) -> tuple[list[Verdict], list[Submission]]:
    """The verdicts, and the submissions to store: one per set of credits. ``credits`` override what the files state."""
    listings = {listing.name: listing for listing in store.catalogue.listings}
    state = {standing.instance: standing for standing in store.standings()}
    best = {
        name: standing.record.cost
        for name, standing in state.items()
        if standing.record
    }
    kept: dict[tuple[str, ...], dict[str, tuple[int, Solution, dict[str, str]]]] = {}
    verdicts = []
    for entry, _, score in judge(index_by_name(store.instances()), entries):
        if score is None:
            why = (
                (f"{entry.where}: the library has no instance of this name",)
                if entry.solution
                else ()
            )
            verdicts.append(
                Verdict(entry.instance, UNKNOWN if entry.solution else NO_SCHEDULE, why)
            )
            continue
        if score.solution is None:
            verdicts.append(Verdict(score.instance, str(score.fault), score.problems))
            continue
        name = score.instance
        cost, bound = listings[name].cost(score.solution), state[name].cost_bound
        verdict = (
            NEW_RECORD
            if name not in best or cost < best[name]
            else TIES
            if cost == best[name]
            else WORSE
        )
        best[name] = min(cost, best.get(name, cost))
        remarks: tuple[str, ...] = ()
        if cost < bound:
            remarks = (
                f"ALARM: this feasible schedule costs {cost}, below the stored bound of {bound}",
            )
        figures = score.makespan, score.energy, score.efficiency
        verdicts.append(
            Verdict(
                name,
                verdict,
                remarks,
                *figures,
                cost == bound,
                cost < bound,
                entry.claims_optimal,
            )
        )
        own = kept.setdefault(_credits(entry, credits), {})
        if name not in own or cost < own[name][0]:
            own[name] = (cost, score.solution, entry.provenance)
    submissions = []
    for (author, method, budget, reference), own in kept.items():
        _, solutions, provenance = zip(
            *(own[name] for name in listings if name in own), strict=True
        )
        submissions.append(
            Submission(author, method, budget, reference, "", solutions, provenance)
        )
    return verdicts, submissions


def _credits(entry: Entry, given: dict[str, str | None]) -> tuple[str, ...]:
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
    return tuple(
        stated.get(key, "") for key in ("author", "method", "budget", "reference")
    )

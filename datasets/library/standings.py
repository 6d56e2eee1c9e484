"""Records, their history and the leaderboards.

They are derived from a library's submissions and bounds, and never stored.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from psplib_energy.formats.stored.library_files import Listing, StoredBound, Submission
from psplib_energy.model import Solution
from psplib_energy.validators.scoring import mean


def gap(cost: float, reference: int) -> float:
    """How far a cost lies above a reference, in percent."""
    return 100 * (cost - reference) / max(reference, 1)


@dataclass(frozen=True)
class Record:
    """A schedule that was the best known when it arrived, with its origin."""

    solution: Solution
    cost: int
    efficiency: float | None
    author: str
    method: str
    budget: str
    seed: str
    reference: str
    received: str


@dataclass(frozen=True)
class Standing:
    """The state of one instance in a library.

    Attributes
    ----------
    instance, set, fingerprint, lb0, e_min, csr
        The instance.
    history
        Every record, oldest first.
    cost_bound
        No schedule has a smaller makespan · energy (or makespan, without energy).
    efficiency_bound, bound_method
        The same as η, and how it was proven.
    """

    instance: str
    set: str
    fingerprint: str
    lb0: int
    e_min: int | None
    csr: float | None
    history: tuple[Record, ...]
    cost_bound: int
    efficiency_bound: float | None
    bound_method: str

    @property
    def record(self) -> Record | None:
        """The best known schedule."""
        return self.history[-1] if self.history else None

    @property
    def optimal(self) -> bool:
        """Whether the record meets the bound."""
        return self.record is not None and self.record.cost == self.cost_bound

    @property
    def gap(self) -> float | None:
        """How far the record's cost lies above the bound, in percent.

        Below 0, the bound is wrong.
        """
        return gap(self.record.cost, self.cost_bound) if self.record else None


@dataclass(frozen=True)
class Rank:
    """One author's method on one set."""

    author: str
    method: str
    budget: str
    reference: str
    solved: int
    count: int
    mean_efficiency: float | None
    mean_gap: float
    records: int
    matched: int


class _Entrant(NamedTuple):
    """Who has a row on a leaderboard."""

    author: str
    method: str
    budget: str


class _Bound(NamedTuple):
    cost: int
    method: str


_Catalogued = dict[tuple[str, str], Listing]  # by name and fingerprint


def _catalogued(listings: Iterable[Listing]) -> _Catalogued:
    return {(listing.name, listing.fingerprint): listing for listing in listings}


def _records(
    submission: Submission, catalogued: _Catalogued
) -> Iterator[tuple[Listing, Record]]:
    """Each solution of a listed instance, as the record that it would be."""
    rows = zip(submission.solutions, submission.provenance, strict=True)
    for solution, provenance in rows:
        listing = catalogued.get((solution.instance, solution.fingerprint or ""))
        if listing is None:
            continue
        cost = listing.cost(solution)
        record = Record(
            solution=solution,
            cost=cost,
            efficiency=listing.efficiency(cost),
            author=submission.author,
            method=provenance.get("method", submission.method),
            budget=provenance.get("budget", submission.budget),
            seed=provenance.get("seed", ""),
            reference=submission.reference,
            received=submission.received,
        )
        yield listing, record


def standings(
    listings: Sequence[Listing],
    submissions: Iterable[Submission],
    bounds: Iterable[StoredBound],
) -> list[Standing]:
    """The standing of each listed instance.

    ``submissions`` come oldest first, so that a tie leaves the record with its first
    holder.
    """
    catalogued = _catalogued(listings)
    histories: dict[str, list[Record]] = defaultdict(list)
    for submission in submissions:
        for listing, record in _records(submission, catalogued):
            history = histories[listing.name]
            if not history or record.cost < history[-1].cost:
                history.append(record)
    strongest = {
        listing.name: _Bound(listing.ideal, "critical path") for listing in listings
    }
    for bound in bounds:
        is_listed = (bound.instance, bound.fingerprint) in catalogued
        if is_listed and bound.cost > strongest[bound.instance].cost:
            method = ", ".join(filter(None, (bound.method, bound.budget)))
            strongest[bound.instance] = _Bound(bound.cost, method)
    return [
        _standing(listing, histories[listing.name], strongest[listing.name])
        for listing in listings
    ]


def _standing(listing: Listing, history: list[Record], bound: _Bound) -> Standing:
    return Standing(
        instance=listing.name,
        set=listing.set,
        fingerprint=listing.fingerprint,
        lb0=listing.lb0,
        e_min=listing.e_min,
        csr=listing.csr,
        history=tuple(history),
        cost_bound=bound.cost,
        efficiency_bound=listing.efficiency(bound.cost),
        bound_method=bound.method,
    )


def _leaderboard(
    listings: Sequence[Listing], submissions: Iterable[Submission]
) -> list[Rank]:
    """The entrants on the listed instances, best first."""
    catalogued = _catalogued(listings)
    costs_of: dict[_Entrant, dict[Listing, int]] = defaultdict(dict)
    references: dict[_Entrant, str] = {}
    best_cost: dict[Listing, int] = {}
    holder: dict[Listing, _Entrant] = {}
    for submission in submissions:
        entrant = _Entrant(submission.author, submission.method, submission.budget)
        references[entrant] = submission.reference or references.get(entrant, "")
        for listing, record in _records(submission, catalogued):
            costs = costs_of[entrant]
            costs[listing] = min(record.cost, costs.get(listing, record.cost))
            if listing not in best_cost or record.cost < best_cost[listing]:
                best_cost[listing] = record.cost
                holder[listing] = entrant
    ranks = []
    for entrant, costs in costs_of.items():
        efficiencies = [listing.efficiency(cost) for listing, cost in costs.items()]
        gaps = [gap(cost, best_cost[listing]) for listing, cost in costs.items()]
        rank = Rank(
            *entrant,
            reference=references[entrant],
            solved=len(costs),
            count=len(listings),
            mean_efficiency=mean(efficiencies),
            mean_gap=fmean(gaps),
            records=sum(holder[listing] == entrant for listing in costs),
            matched=sum(costs[listing] == best_cost[listing] for listing in costs),
        )
        ranks.append(rank)
    return sorted(ranks, key=_rank_key)


def _rank_key(rank: Rank) -> tuple[int, float, float]:
    """Means over different instances do not compare, so partial entrants go by gap."""
    is_complete = rank.solved == rank.count
    efficiency = (rank.mean_efficiency or 0) if is_complete else 0
    return -rank.solved, -efficiency, rank.mean_gap


def leaderboards(
    listings: Sequence[Listing], submissions: Sequence[Submission]
) -> dict[str, list[Rank]]:
    """The leaderboard of each set."""
    by_set: dict[str, list[Listing]] = defaultdict(list)
    for listing in listings:
        by_set[listing.set].append(listing)
    return {
        name: _leaderboard(members, submissions) for name, members in by_set.items()
    }

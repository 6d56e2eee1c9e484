"""Records, history and rankings, derived from a library's submissions and bounds and never stored."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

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
        """How far the record's cost lies above the bound, in percent. Below 0, the bound is wrong."""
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


def standings(
    listings: Sequence[Listing],
    submissions: Iterable[Submission],
    bounds: Iterable[StoredBound],
) -> list[Standing]:
    """``submissions`` come oldest first, so that a tie leaves the record with its first holder."""
    known = {(listing.name, listing.fingerprint): listing for listing in listings}
    history: dict[str, list[Record]] = defaultdict(list)
    for sent in submissions:
        for solution, own in zip(sent.solutions, sent.provenance, strict=True):
            if listing := known.get((solution.instance, solution.fingerprint or "")):
                cost, records = listing.cost(solution), history[listing.name]
                if not records or cost < records[-1].cost:
                    origin = (
                        own.get("method", sent.method),
                        own.get("budget", sent.budget),
                        own.get("seed", ""),
                    )
                    records.append(
                        Record(
                            solution,
                            cost,
                            listing.efficiency(cost),
                            sent.author,
                            *origin,
                            sent.reference,
                            sent.received,
                        )
                    )
    proven = {listing.name: (listing.ideal, "critical path") for listing in listings}
    for bound in bounds:
        if (bound.instance, bound.fingerprint) in known and bound.cost > proven[
            bound.instance
        ][0]:
            proven[bound.instance] = (
                bound.cost,
                ", ".join(filter(None, (bound.method, bound.budget))),
            )
    return [
        Standing(
            *(
                item.name,
                item.set,
                item.fingerprint,
                item.lb0,
                item.e_min,
                item.csr,
                tuple(history[item.name]),
            ),
            *(
                proven[item.name][0],
                item.efficiency(proven[item.name][0]),
                proven[item.name][1],
            ),
        )
        for item in listings
    ]


def _leaderboard(
    listings: Sequence[Listing], submissions: Iterable[Submission]
) -> list[Rank]:
    """Entrants on the listed instances: those that cover them all first, each group by its mean."""
    known = {(listing.name, listing.fingerprint): listing for listing in listings}
    costs: dict[tuple[str, str, str], dict[Listing, int]] = defaultdict(dict)
    references: dict[tuple[str, str, str], str] = {}
    best: dict[Listing, tuple[int, tuple[str, str, str]]] = {}
    for sent in submissions:
        entrant = (sent.author, sent.method, sent.budget)
        references[entrant] = sent.reference or references.get(entrant, "")
        for solution in sent.solutions:
            if listing := known.get((solution.instance, solution.fingerprint or "")):
                cost = listing.cost(solution)
                costs[entrant][listing] = min(cost, costs[entrant].get(listing, cost))
                if listing not in best or cost < best[listing][0]:
                    best[listing] = (cost, entrant)
    ranks = [
        Rank(
            *entrant,
            reference=references[entrant],
            solved=len(own),
            count=len(listings),
            mean_efficiency=mean(
                [listing.efficiency(cost) for listing, cost in own.items()]
            ),
            mean_gap=fmean(
                gap(cost, best[listing][0]) for listing, cost in own.items()
            ),
            records=sum(best[listing][1] == entrant for listing in own),
            matched=sum(cost == best[listing][0] for listing, cost in own.items()),
        )
        for entrant, own in costs.items()
    ]
    # Means over different instances do not compare, so partial entrants go by coverage and gap.
    return sorted(
        ranks,
        key=lambda r: (
            -r.solved,
            -(r.mean_efficiency or 0) if r.solved == r.count else 0,
            r.mean_gap,
        ),
    )


def leaderboards(
    listings: Sequence[Listing], submissions: Sequence[Submission]
) -> dict[str, list[Rank]]:
    """The leaderboard of each set."""
    names = dict.fromkeys(listing.set for listing in listings)
    return {
        name: _leaderboard(
            [listing for listing in listings if listing.set == name], submissions
        )
        for name in names
    }

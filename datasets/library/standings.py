"""Records, their history and their bounds.

They are derived from a library's submissions and bounds, and never stored.
"""

import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from psplib_energy.formats.stored.library_bounds import Bounds, StoredBound
from psplib_energy.formats.stored.library_files import Listing
from psplib_energy.formats.stored.library_submissions import Submission
from psplib_energy.model import EnergyUnit, Solution
from psplib_energy.model.objective import ENERGY_COST, gap_in_percent

# What a bound rests on if none is stored. `verify` recomputes these from the instance.
CRITICAL_PATH = "critical path"
LOWEST_PRICE = "lowest price"

_NO_UNIT = EnergyUnit()


@dataclass(frozen=True)
class Record:
    """A schedule that was the best known when it arrived, with its origin.

    ``value`` is its η, makespan or energy cost, and ``submission`` the ID of the
    submission that brought it.
    """

    solution: Solution
    cost: int
    efficiency: float | None
    author: str
    method: str
    budget: str
    seed: str
    reference: str
    received: str
    value: float = 0.0
    submission: str = ""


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
        No schedule has a smaller integer cost: makespan · energy, the makespan without
        energy, or the scaled energy cost under a tariff.
    efficiency_bound, bound_method
        The same as η, and how it was proven.
    objective, value_bound
        ``efficiency``, ``makespan`` or ``energy-cost``, and the bound in its terms.
    bound_basis
        What the bound rests on: a ``certificate`` or a ``search``. If none is stored,
        it is the ``critical path`` or, under a tariff, the ``lowest price``.
    bound_id, certificate
        The ID of a stored bound, and the path of its certificate if that is stored.
    energy_unit, cost_unit
        As the instance has them.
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
    objective: str = "efficiency"
    value_bound: float = 0.0
    bound_basis: str = CRITICAL_PATH
    bound_id: str = ""
    certificate: str = ""
    energy_unit: EnergyUnit = _NO_UNIT
    cost_unit: str = ""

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
        if self.record is None:
            return None
        return gap_in_percent(self.record.cost, self.cost_bound)


def alarm(standing: Standing, cost: int) -> str:
    """What to say of a valid schedule that costs less than the bound."""
    return (
        f"ALARM: {standing.instance} has a schedule of cost {cost}, below its bound of "
        f"{standing.cost_bound}. The bound is wrong: withdraw it with "
        f"`library retract DIR {shlex.quote(standing.bound_id)} --reason TEXT`."
    )


Catalogued = dict[tuple[str, str], Listing]  # by name and fingerprint


def catalogued(listings: Iterable[Listing]) -> Catalogued:
    return {(listing.name, listing.fingerprint): listing for listing in listings}


def as_records(
    submission: Submission, listed: Catalogued
) -> Iterator[tuple[Listing, Record]]:
    """Each solution of a listed instance, as the record that it would be."""
    for solution, provenance, exact_cost in submission.schedules:
        listing = listed.get((solution.instance, solution.fingerprint or ""))
        if listing is None:
            continue
        cost = listing.cost(solution) if exact_cost is None else exact_cost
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
            value=listing.value(cost),
            submission=submission.id,
        )
        yield listing, record


def is_improved_by(standing: Standing, bound: StoredBound) -> bool:
    """Whether a bound says more than the library's, or brings the first certificate."""
    if bound.cost == standing.cost_bound and bound.certificate:
        return bool(standing.bound_id) and not standing.certificate
    return bound.cost > standing.cost_bound


def standings(
    listings: Sequence[Listing],
    submissions: Iterable[Submission],
    bounds: Iterable[Bounds],
) -> list[Standing]:
    """The standing of each listed instance.

    ``submissions`` come in order of acceptance, so that a tie leaves the record with
    its first holder.
    """
    listed = catalogued(listings)
    histories: dict[str, list[Record]] = defaultdict(list)
    for submission in submissions:
        for listing, record in as_records(submission, listed):
            history = histories[listing.name]
            if not history or record.cost < history[-1].cost:
                history.append(record)
    found = {own.name: _unbounded(own, histories[own.name]) for own in listings}
    for file in bounds:
        for bound in file.rows:
            own = listed.get((bound.instance, bound.fingerprint))
            if own and is_improved_by(found[own.name], bound):
                found[own.name] = _bounded(found[own.name], own, bound, file)
    return list(found.values())


def _unbounded(listing: Listing, history: list[Record]) -> Standing:
    basis = LOWEST_PRICE if listing.objective == ENERGY_COST else CRITICAL_PATH
    return Standing(
        instance=listing.name,
        set=listing.set,
        fingerprint=listing.fingerprint,
        lb0=listing.lb0,
        e_min=listing.e_min,
        csr=listing.csr,
        history=tuple(history),
        cost_bound=listing.ideal,
        efficiency_bound=listing.efficiency(listing.ideal),
        bound_method=basis,
        objective=listing.objective,
        value_bound=listing.value(listing.ideal),
        bound_basis=basis,
        energy_unit=EnergyUnit(listing.energy_unit, listing.energy_scale),
        cost_unit=listing.cost_unit,
    )


def _bounded(
    standing: Standing, listing: Listing, bound: StoredBound, file: Bounds
) -> Standing:
    return replace(
        standing,
        cost_bound=bound.cost,
        efficiency_bound=listing.efficiency(bound.cost),
        bound_method=bound.description,
        value_bound=listing.value(bound.cost),
        bound_basis=bound.basis,
        bound_id=f"{file.id}:{bound.instance}",
        certificate=bound.certificate,
    )

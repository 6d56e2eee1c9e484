"""A side of a comparison: one method at one setting, with what it reached."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from statistics import fmean
from typing import NamedTuple

from psplib_energy.formats.stored.library_files import Listing
from psplib_energy.model import Instance
from psplib_energy.model.result import Result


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
    """One method at one setting.

    Attributes
    ----------
    outcomes
        The schedules on each instance that has some.
    runs
        The runs on each instance, with or without a schedule. Solution files,
        libraries and shipped results have none.
    """

    label: str
    goal: Goal
    outcomes: dict[InstanceKey, list[Outcome]] = field(default_factory=dict)
    runs: dict[InstanceKey, list[Result]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def add(self, key: InstanceKey, outcome: Outcome) -> None:
        self.outcomes.setdefault(key, []).append(outcome)

    def add_listed(self, listing: Listing, cost: int) -> None:
        self.add(InstanceKey.of(listing), Outcome(cost, listing.value(cost)))

    def add_run(self, run: Result) -> None:
        key = InstanceKey(run.instance, run.fingerprint)
        self.runs[key].append(run)
        if outcome := outcome_of(run):
            self.add(key, outcome)

    def has_tried(self, key: InstanceKey) -> bool:
        return key in self.outcomes or key in self.runs

    def failures(self, keys: Iterable[InstanceKey]) -> int:
        """The number of runs on these instances that ended without a schedule."""
        return sum(
            outcome_of(run) is None for key in keys for run in self.runs.get(key, ())
        )

    def values(self, key: InstanceKey) -> list[float]:
        return [outcome.value for outcome in self.outcomes[key]]

    def mean_value(self, key: InstanceKey) -> float:
        return fmean(self.values(key))

    def mean_cost(self, key: InstanceKey) -> Fraction:
        """Exact, so that rounding cannot turn a tie into a win."""
        costs = [outcome.cost for outcome in self.outcomes[key]]
        return Fraction(sum(costs), len(costs))


def outcome_of(run: Result) -> Outcome | None:
    """A run's schedule. One that crashed keeps what it had delivered."""
    if run.solution is None or run.cost is None or run.value is None:
        return None
    return Outcome(run.cost, run.value)

"""Sides that can be compared, and the instances on which they meet."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from psplib_energy.datasets import records
from psplib_energy.formats.files.sources import natural_key
from psplib_energy.model import InputError, Instance
from psplib_energy.model.errors import excerpt
from psplib_energy.reports.comparing import gathering
from psplib_energy.reports.comparing.gathering import Results
from psplib_energy.reports.comparing.sides import InstanceKey, Outcome, Side
from psplib_energy.reports.tables.overview import MEASURES

# Labels are column keys in the table of factors, beside these.
_RESERVED_LABELS = ("factor", "level", "instances")


@dataclass(frozen=True)
class Contest:
    """Sides with one goal, the baseline first.

    Attributes
    ----------
    tried
        The instances on which every side has a run or a schedule.
    """

    sides: Sequence[Side]
    tried: Sequence[InstanceKey]

    @classmethod
    def of(
        cls,
        sources: Iterable[Results],
        instances: Sequence[Instance] = (),
        reference: Sequence[str] = (),
        baseline: str | None = None,
    ) -> "Contest":
        """The sides in some sources, among ``instances`` if any are given."""
        sides = [
            side
            for source in sources
            for side in gathering.from_source(source, instances)
        ]
        standard_sets = _standard_sets(sides, instances) if reference else []
        sides += [gathering.from_reference(name, standard_sets) for name in reference]
        _check_comparable(sides)
        _number_repeated_labels(sides)
        if baseline is not None:
            first = _named(sides, baseline)
            sides.sort(key=lambda side: side is not first)
        return cls(sides, _tried_by_all(sides, instances))

    @property
    def objective(self) -> str:
        return self.sides[0].goal.objective

    @property
    def measure(self) -> str:
        """The objective as tables and axes name it, such as η."""
        return MEASURES.get(self.objective, self.objective)

    @cached_property
    def covered(self) -> list[InstanceKey]:
        """The instances on which every side has a schedule."""
        return [
            key
            for key in self.tried
            if all(key in side.outcomes for side in self.sides)
        ]

    @cached_property
    def best_found(self) -> dict[InstanceKey, Outcome]:
        """The best schedule of any side, on each instance that has one."""
        found = {
            key: [own for side in self.sides for own in side.outcomes.get(key, ())]
            for key in self.tried
        }
        return {key: min(outcomes) for key, outcomes in found.items() if outcomes}

    @cached_property
    def best_known(self) -> dict[InstanceKey, Outcome]:
        """As `best_found`, or the shipped record where that is better."""
        best = dict(self.best_found)
        for key, found in best.items():
            known = records.best_known(key.name, key.fingerprint)
            if known and known.record and known.objective == self.objective:
                best[key] = min(found, Outcome(known.record.cost, known.record.value))
        return best


def _standard_sets(sides: Sequence[Side], instances: Sequence[Instance]) -> list[str]:
    """The sets whose shipped results may bear on these instances."""
    keys = {key for side in sides for key in side.outcomes}
    keys |= set(map(InstanceKey.of, instances))
    set_names = {records.shipped_set(*key) for key in keys}
    return sorted(name for name in set_names if name)


def _check_comparable(sides: Sequence[Side]) -> None:
    if not any(side.outcomes for side in sides):
        raise InputError(
            "there are no results to compare",
            "Give runs, solutions or a library that hold a valid schedule.",
        )
    if len({side.goal for side in sides}) > 1:
        objectives = ", ".join(dict.fromkeys(side.goal.objective for side in sides))
        raise InputError(
            f"the results have different objectives ({objectives})",
            "Compare runs of one objective and one α, or choose with --instances.",
        )


def _number_repeated_labels(sides: Sequence[Side]) -> None:
    uses = Counter(_RESERVED_LABELS)
    for side in sides:
        uses[side.label] += 1
        if uses[side.label] > 1:
            side.label += f" #{uses[side.label]}"


def _named(sides: Sequence[Side], name: str) -> Side:
    """The side with this label, which may lack its part in brackets."""
    fitting = [side for side in sides if side.label == name] or [
        side for side in sides if side.label.startswith(f"{name} (")
    ]
    if len(fitting) == 1:
        return fitting[0]
    labels = [repr(side.label) for side in fitting or sides]
    cause = "several methods are called" if fitting else "there is no method"
    raise InputError(f"{cause} {excerpt(name)}", f"Choose from {', '.join(labels)}.")


def _tried_by_all(
    sides: Sequence[Side], instances: Sequence[Instance]
) -> list[InstanceKey]:
    candidates = set(map(InstanceKey.of, instances))
    candidates = candidates or {*sides[0].outcomes, *sides[0].runs}
    keys = [key for key in candidates if all(side.has_tried(key) for side in sides)]
    if not keys:
        raise InputError(
            "the results have no instance in common",
            "Check that they come from the same set and energy seed: j30 and j30-quota "
            "share names, but not instances.",
        )
    return sorted(keys, key=lambda key: (natural_key(key.name), key.fingerprint))

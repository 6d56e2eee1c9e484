"""The verdict on a submission: many solutions against a set of instances."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from psplib_energy.formats.files.sources import natural_key
from psplib_energy.formats.instances.instance_files import name_key
from psplib_energy.formats.solutions.entry import Entry
from psplib_energy.model import InputError, Instance, Objective
from psplib_energy.model.errors import excerpt, notes
from psplib_energy.validators.solution import UNREADABLE, Score, check_solution


@dataclass(frozen=True)
class SetScore:
    """The verdict on a submission.

    Attributes
    ----------
    scores
        One per solution, unreadable ones included.
    best
        The best valid score of each instance that has one, by name.
    count
        The number of instances.
    missing
        Instances for which nothing was submitted.
    unmatched
        Names in the submission that match no instance.
    without_schedule
        The number of rows that give a value or a bound only.
    unreadable
        Those of ``scores`` that belong to no instance, because their row or file cannot be read or matched.
    """

    scores: tuple[Score, ...]
    best: dict[str, Score]
    count: int
    missing: tuple[str, ...]
    unmatched: tuple[str, ...]
    without_schedule: int
    unreadable: tuple[Score, ...] = ()

    @property
    def complete(self) -> bool:
        """Whether every instance has a valid solution."""
        return len(self.best) == self.count

    @property
    def mean_efficiency(self) -> float | None:
        """The set's score. None unless the submission is complete."""
        return (
            mean([score.efficiency for score in self.best.values()])
            if self.complete
            else None
        )


def mean(values: Sequence[float | None]) -> float | None:
    """The mean, or None if there are no values or one is undefined."""
    known = [value for value in values if value is not None]
    return fmean(known) if known and len(known) == len(values) else None


def index_by_name(instances: Iterable[Instance]) -> dict[str, Instance]:
    """Instances by `name_key`; two different ones with one name are an error."""
    index: dict[str, Instance] = {}
    for instance in instances:
        first = index.setdefault(name_key(instance.name), instance)
        if first is not instance and first.fingerprint != instance.fingerprint:
            raise InputError(
                f"two different instances have the name {instance.name}",
                "Rename one, or use them apart.",
            )
    return index


def judge(
    index: dict[str, Instance], entries: Iterable[Entry], alpha: float = 0.5
) -> Iterator[tuple[Entry, Instance | None, Score | None]]:
    """Each entry with its instance and score. There is no score without a schedule or a matching instance."""
    by_content: dict[str, list[Instance]] = defaultdict(list)  # filled on first need
    for entry in entries:
        instance = index.get(name_key(entry.instance))
        error = entry.error
        if (
            instance is None
            and entry.solution is not None
            and entry.solution.fingerprint
        ):  # a renamed file
            for own in () if by_content else index.values():
                by_content[own.fingerprint].append(own)
            try:
                instance = _sole_match(entry, by_content[entry.solution.fingerprint])
            except InputError as ambiguity:
                error = ambiguity
        score = None
        if error is not None:
            name = instance.name if instance else entry.instance or entry.place
            score = Score(name, (str(error),), fault=UNREADABLE)
        elif entry.solution is not None and instance is not None:
            score = check_solution(instance, entry.solution, alpha)
            if entry.place and score.problems:
                score = replace(
                    score,
                    problems=tuple(
                        f"{entry.where}: {problem}" for problem in score.problems
                    ),
                )
        yield entry, instance, score


def _sole_match(entry: Entry, candidates: Sequence[Instance]) -> Instance | None:
    """The one instance with an entry's fingerprint. Between instances of equal content, only a name can decide."""
    if not candidates:
        return None
    if len(candidates) > 1:
        names = " and ".join(instance.name for instance in candidates[:2])
        raise InputError(
            f"no instance is called {excerpt(entry.instance)}, and its fingerprint fits {len(candidates)} "
            f"with equal content{', among them' if len(candidates) > 2 else ':'} {names}",
            "Name one of them in the solution.",
            entry.line,
            entry.place,
        )
    (instance,) = candidates
    notes.warning(
        "%s: %s",
        f"{entry.instance} as {instance.name}",
        "matched by fingerprint, since no name fits",
    )
    return instance


def score_entries(
    instances: Iterable[Instance], entries: Iterable[Entry], alpha: float = 0.5
) -> SetScore:
    """Match solutions to instances by name, or failing that by fingerprint, and check each."""
    index = index_by_name(instances)
    scores: list[Score] = []
    best: dict[str, tuple[int, Score]] = {}
    unmatched: list[str] = []
    unreadable: list[Score] = []
    submitted: set[str] = set()
    without_schedule = 0
    for entry, instance, score in judge(index, entries, alpha):
        if score is not None:
            scores.append(score)
            if instance is None:
                unreadable.append(score)
            else:
                submitted.add(instance.name)
            if instance is not None and score.makespan is not None:
                cost = Objective.of(instance).cost(score.makespan, score.energy)
                if instance.name not in best or cost < best[instance.name][0]:
                    best[instance.name] = (cost, score)
        elif entry.solution is None:
            without_schedule += 1
        else:
            unmatched.append(entry.instance)
    return SetScore(
        tuple(sorted(scores, key=lambda score: natural_key(score.instance))),
        {name: score for name, (_, score) in best.items()},
        len(index),
        tuple(
            instance.name
            for instance in index.values()
            if instance.name not in submitted
        ),
        tuple(unmatched),
        without_schedule,
        tuple(unreadable),
    )

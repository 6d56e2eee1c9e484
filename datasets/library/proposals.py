"""The way of a proposal: a contributor writes it, anyone judges it, one accepts it."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from psplib_energy.datasets.library import changes, inbox, intake
from psplib_energy.datasets.library.intake import Verdict
from psplib_energy.datasets.library.sent_bounds import (
    BoundVerdict,
    add_certified,
    assess_certificates,
)
from psplib_energy.datasets.library.store import Store
from psplib_energy.formats.files.output import write_file
from psplib_energy.formats.solutions.entry import Entry
from psplib_energy.formats.stored import library_proposals
from psplib_energy.formats.stored.library_log import digest
from psplib_energy.formats.stored.library_proposals import Proposal
from psplib_energy.formats.stored.library_submissions import Submission
from psplib_energy.model import InputError, limits
from psplib_energy.model.certificate import Certificate

OURS = "psplib-energy"  # the author of what the library's own commands find


@dataclass(frozen=True)
class Review:
    """What a library says to one proposal.

    Attributes
    ----------
    file
        Its path within the library. Empty if `Library.propose` had nothing to write.
    credits
        The author, method, budget and reference of each submission in it.
    verdicts, bounds
        One for each schedule, and one for each certificate.
    problems
        Why the file as a whole cannot be used.
    held
        Whether the library has all of it already.
    """

    file: str
    credits: tuple[dict[str, str], ...] = ()
    verdicts: tuple[Verdict, ...] = field(default=(), repr=False)
    bounds: tuple[BoundVerdict, ...] = field(default=(), repr=False)
    problems: tuple[str, ...] = ()
    held: bool = False

    @property
    def valid(self) -> bool:
        """Whether nothing in it is rejected."""
        is_rejected = [own.rejected for own in self.verdicts]
        is_rejected += [own.rejected for own in self.bounds]
        return not self.problems and not any(is_rejected)


class _Judged(NamedTuple):
    """A review, and what there is to store."""

    review: Review
    submissions: list[Submission]
    certificates: list[tuple[str, Certificate]]


def _judge(
    store: Store,
    file: str,
    proposal: Proposal,
    credits: dict[str, str | None] | None = None,
) -> _Judged:
    verdicts, submissions = intake.assess(store, proposal.entries, credits or {})
    bounds, certificates = assess_certificates(store, proposal.certificates)
    stated = [own.credits for own in submissions]
    authors = dict.fromkeys(author for author, _ in proposal.certificates)
    for credited in stated:
        authors.pop(credited["author"], None)
    stated += [{"author": author} for author in authors]
    if any(own["author"].casefold() == OURS for own in stated):
        cause = f"the author {OURS} is kept for what the library finds itself"
        raise InputError(cause, "State your own name.")
    new = [own for own in submissions if not store.holds(own)]
    review = Review(file, tuple(stated), tuple(verdicts), tuple(bounds))
    review = replace(review, held=review.valid and not new and not certificates)
    return _Judged(review, new, certificates)


def _judge_file(store: Store, file: str, read: Callable[[], Proposal]) -> _Judged:
    store.instances()  # If they cannot be had, that is no fault of the proposal's.
    try:
        return _judge(store, file, read())
    except InputError as error:
        error.place = file
        return _Judged(Review(file, problems=(str(error),)), [], [])


def review(store: Store, file: str, read: Callable[[], Proposal]) -> Review:
    """The verdicts on the proposal that ``read`` gives. Nothing is stored."""
    return _judge_file(store, file, read).review


def propose(
    store: Store,
    entries: Iterable[Entry],
    certificates: Sequence[Certificate],
    credits: dict[str, str | None],
) -> Review:
    """Write the valid schedules and the stronger bounds as one file of the inbox."""
    store.require_intact()
    author = (credits["author"] or "").strip()
    if certificates and not author:
        raise InputError("the author is not stated", "Give it with --author.")
    proposal = Proposal(list(entries), [(author, own) for own in certificates])
    judged = _judge(store, "", proposal, credits)
    if not judged.submissions and not judged.certificates:
        return judged.review
    text = library_proposals.render(judged.submissions, judged.certificates)
    if len(text) > limits.FILE_BYTES:
        cause = f"the proposal would be larger than {limits.FILE_BYTES >> 20} MiB"
        raise InputError(cause, "Send it in several proposals.")
    library_proposals.parse(text, "the proposal")  # what `check` would refuse
    first_author = judged.review.credits[0]["author"]
    name = "-".join(re.findall("[a-z0-9]+", first_author.lower()))[:30] or "proposal"
    file = (
        f"{inbox.INBOX}/{name}-{digest(text.encode())[:12]}{library_proposals.SUFFIX}"
    )
    write_file(store.folder / file, text, durable=True)
    return replace(judged.review, file=file)


def read_waiting(path: Path, file: str) -> Proposal:
    """A proposal on disk. A link could lead to a file that is not the sender's."""
    if path.is_symlink() or not path.is_file():
        raise InputError("this is no plain file", "Send the proposal itself.")
    return library_proposals.read_proposal(path, file)


def accept(store: Store, names: Sequence[str] = ()) -> list[Review]:
    """Store each valid proposal and take it out of the inbox. Invalid ones stay.

    ``names`` picks proposals and sets their order.
    """
    store.require_intact()
    paths = inbox.waiting(store.folder)
    if names:
        paths = list(dict.fromkeys(_named(name, paths) for name in names))
    changes.start_log(store)
    inbox.keep_open(store.folder)
    reviews = []
    for path in paths:
        file = f"{inbox.INBOX}/{path.name}"
        judged = _judge_file(store, file, partial(read_waiting, path, file))
        reviews.append(judged.review)
        if judged.review.valid:
            draft = changes.Draft()
            for submission in judged.submissions:
                draft.add(submission)
            add_certified(draft, judged.certificates)
            changes.commit(store, draft)
            path.unlink(missing_ok=True)
    return reviews


def _named(name: str, waiting: Sequence[Path]) -> Path:
    for path in waiting:
        if Path(name).name in (path.name, path.stem):
            return path
    names = ", ".join(path.name for path in waiting) or "nothing"
    raise InputError("no such proposal", f"The inbox holds {names}.", place=name)

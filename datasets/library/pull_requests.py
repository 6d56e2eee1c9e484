"""The check of a contribution: it may add proposals to the inbox, and nothing else.

The proposals are judged against the base, so nothing else that a contributor has
written is ever read as a library.
"""

import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from psplib_energy.datasets.library import git, inbox, proposals
from psplib_energy.datasets.library.proposals import Review
from psplib_energy.datasets.library.store import Store
from psplib_energy.datasets.library.strays import is_litter, paths_in
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.formats.files.text import decode
from psplib_energy.formats.stored import library_proposals
from psplib_energy.formats.stored.library_files import CATALOGUE
from psplib_energy.formats.stored.library_log import digest
from psplib_energy.formats.stored.library_proposals import Proposal
from psplib_energy.model import InputError, limits


@dataclass(frozen=True)
class Check:
    """The outcome of `Library.check`.

    Attributes
    ----------
    reviews
        One for each new proposal.
    changed
        The paths that differ from the base and are no new proposals.
    """

    reviews: tuple[Review, ...]
    changed: tuple[str, ...]

    @property
    def valid(self) -> bool:
        """Whether every proposal is valid and nothing else differs."""
        return not self.changed and all(review.valid for review in self.reviews)


def check(
    folder: PathLike, base: PathLike, head: str | None = None, mirror: str | None = None
) -> Check:
    """Compare a folder, or its git revision ``head``, with a folder or a revision."""
    library = Path(folder)
    if not library.is_dir():
        raise InputError("no such folder", place=str(folder))

    def from_disk(file: str) -> Proposal:
        return proposals.read_waiting(library / file, file)

    if head is None and _is_folder(base):
        old = Store(base, mirror)
        return _outcome(old, _differences(old.folder, library), from_disk)

    base_commit = git.commit_of(library, str(base))
    head_commit = git.commit_of(library, head or "HEAD")
    # What the base has gained since the branch left it is not the branch's doing.
    fork = git.fork_point(library, base_commit, head_commit)
    differences = git.differences(library, fork, head and head_commit)
    read = partial(_from_commit, library, head_commit) if head else from_disk
    if not head:
        differences = {
            path: is_new
            for path, is_new in differences.items()
            if not (is_new and is_litter(Path(path).name))
        }
    with tempfile.TemporaryDirectory() as scratch:
        git.export(library, base_commit, Path(scratch))
        if not Path(scratch, CATALOGUE).is_file():
            raise InputError(f"there is no library in {base}", place=str(folder))
        return _outcome(Store(scratch, mirror), differences, read)


def _is_folder(base: PathLike) -> bool:
    """A branch may have the name of a folder, which then is no library."""
    return Path(base, CATALOGUE).is_file() or (
        not isinstance(base, str) and Path(base).is_dir()
    )


def _differences(old: Path, new: Path) -> dict[str, bool]:
    """Whether each path that differs is new."""
    before = set(paths_in(old, _is_git))
    after = set(paths_in(new, _is_git))
    edited = [path for path in before & after if not _same(old / path, new / path)]
    return {path: path not in before for path in [*before ^ after, *edited]}


def _is_git(path: Path) -> bool:
    return path.name == ".git"


def _same(old: Path, new: Path) -> bool:
    if old.is_symlink() or new.is_symlink():
        return (
            old.is_symlink()
            and new.is_symlink()
            and os.readlink(old) == os.readlink(new)
        )
    # Other line ends at most double a file's size.
    if not new.is_file() or new.stat().st_size > 2 * old.stat().st_size:
        return False
    return digest(old.read_bytes()) == digest(new.read_bytes())


def _from_commit(library: Path, commit: str, file: str) -> Proposal:
    blob = git.blobs(library, commit, inbox.INBOX)[file]
    if not blob.is_plain:
        raise InputError("this is no plain file", "Send the proposal itself.")
    if git.size_of(library, blob) > limits.FILE_BYTES:
        cause = f"the file is larger than {limits.FILE_BYTES >> 20} MiB"
        raise InputError(cause, "Send it in several proposals.")
    return library_proposals.parse(decode(git.content_of(library, blob), file), file)


def _outcome(
    base: Store, differences: dict[str, bool], read: Callable[[str], Proposal]
) -> Check:
    base.require_intact()
    added = sorted(
        path
        for path, is_new in differences.items()
        if is_new and inbox.is_proposal(path)
    )
    reviews = [
        proposals.review(base, file, partial(read, file))
        for file in added[: limits.PROPOSALS]
    ]
    if len(added) > limits.PROPOSALS:
        problem = f"one check takes at most {limits.PROPOSALS} proposals"
        reviews.append(Review(added[limits.PROPOSALS], problems=(problem,)))
    return Check(tuple(reviews), tuple(sorted(differences.keys() - set(added))))

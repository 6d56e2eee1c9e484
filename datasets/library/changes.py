"""Changing a library. A change only adds files, and names them in the log."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from psplib_energy.datasets.library import log
from psplib_energy.datasets.library.store import Store
from psplib_energy.formats.stored import certificate_file
from psplib_energy.formats.stored.library_bounds import Bounds
from psplib_energy.formats.stored.library_log import (
    BOUNDS,
    CERTIFICATES,
    SUBMISSIONS,
    About,
    Change,
    Retraction,
    StoredFile,
    digest,
)
from psplib_energy.formats.stored.library_submissions import Submission
from psplib_energy.model.certificate import Certificate


@dataclass
class Draft:
    """A change in the making: its files in order, with any dates that they bring."""

    contents: dict[str, bytes] = field(default_factory=dict)
    dates: dict[str, str] = field(default_factory=dict)
    retraction: Retraction | None = None
    about: About | None = None

    def add_file(self, path: str, text: str) -> None:
        self.contents[path] = text.encode(errors="replace")

    def add(self, content: Submission | Bounds) -> None:
        """Add a submission or bounds, unless there is nothing in them."""
        if isinstance(content, Submission):
            folder, is_empty = SUBMISSIONS, not content.schedules
        else:
            folder, is_empty = BOUNDS, not content.rows
        if is_empty:
            return
        path = f"{folder}/{content.content_id}.jsonl"
        self.add_file(path, content.render())
        if content.id:  # another library has accepted it before
            self.dates[path] = content.received

    def add_certificate(self, certificate: Certificate) -> str:
        """Add a certificate, and return the path by which its bound names it."""
        text = certificate_file.render(certificate)
        path = f"{CERTIFICATES}/{digest(text.encode())[:16]}.certificate.json"
        self.add_file(path, text)
        return path


def begin_library(folder: Path, draft: Draft) -> None:
    """Write the first change of a new library."""
    files = [_stored_file(draft, path) for path in draft.contents]
    log.append(folder, _change(draft, files, []), draft.contents)


def start_log(store: Store) -> None:
    """Give a library of release 1.0.0 its log. None of its files is changed."""
    store.require_intact()
    if not store.log.is_written:
        log.append(store.folder, store.log.changes[0], {})
        store.refresh()


def commit(store: Store, draft: Draft) -> None:
    """Make a change, unless it is empty."""
    if not (draft.contents or draft.retraction or draft.about):
        return
    store.refresh()
    start_log(store)
    files = []
    new_contents = {}
    for path, content in draft.contents.items():
        if known := store.files.get(path):
            files.append(StoredFile(path, known.sha256, draft.dates.get(path)))
        else:
            files.append(_stored_file(draft, path))
            new_contents[path] = content
    log.append(store.folder, _change(draft, files, store.log.latest), new_contents)
    store.refresh()


def store_all(store: Store, contents: Iterable[Submission | Bounds]) -> None:
    """Store in one change those that the library does not hold."""
    draft = Draft()
    for content in contents:
        if not store.holds(content):
            draft.add(content)
    commit(store, draft)


def _stored_file(draft: Draft, path: str) -> StoredFile:
    return StoredFile(path, digest(draft.contents[path]), draft.dates.get(path))


def _change(draft: Draft, files: list[StoredFile], latest: list[Change]) -> Change:
    return Change(
        number=max((change.number + 1 for change in latest), default=0),
        follows=tuple(change.name for change in latest),
        received=datetime.now(UTC).isoformat(timespec="microseconds"),
        files=tuple(files),
        retraction=draft.retraction,
        about=draft.about,
    )

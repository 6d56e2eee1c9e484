"""A library's log, which fixes the order of its changes and the content of its files.

Like commits, changes name those that they follow by digest, so two that are made at
once, or on two branches, need no lock and merge without conflict. Nothing follows the
latest changes, so each of those has an empty file in ``log/latest`` to show its loss.
"""

import heapq
import os
import uuid
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from psplib_energy.formats.files.output import write_file
from psplib_energy.formats.stored.library_files import RESTORE
from psplib_energy.formats.stored.library_log import Change, digest, read_change
from psplib_energy.model import InputError

LOG, LATEST = "log", "log/latest"
ALTERED = f"it was changed after it was stored. {RESTORE}"

_UNFINISHED = ".change.tmp"


@dataclass
class Log:
    """The log as it was read.

    Attributes
    ----------
    changes
        In order of acceptance.
    faults
        What is wrong with the log itself.
    own_paths
        The log's files, and those of changes that were begun and not finished.
    is_written
        False for a library of release 1.0.0 that has not been changed since.
    """

    changes: list[Change] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    own_paths: set[str] = field(default_factory=set)
    is_written: bool = True

    @property
    def latest(self) -> list[Change]:
        """The changes that no other follows."""
        followed = {name for change in self.changes for name in change.follows}
        return [change for change in self.changes if change.name not in followed]


def read_log(library: Path) -> Log:
    """Read again for as long as another process changes the log meanwhile."""
    while True:
        names = _names(library / LOG), _names(library / LATEST)
        log = _read(library, *names)
        if names == (_names(library / LOG), _names(library / LATEST)):
            return log


def _names(folder: Path) -> list[str]:
    return sorted(os.listdir(folder)) if folder.is_dir() else []


def _read(library: Path, names: list[str], marks: list[str]) -> Log:
    log = Log()
    changes = {}
    for name in names:
        path = library / LOG / name
        if name.endswith(_UNFINISHED):
            with suppress(InputError):
                log.own_paths |= _paths(read_change(path)) | {f"{LOG}/{name}"}
        elif name.endswith(".json") and not name.startswith("."):
            log.own_paths |= {f"{LOG}/{name}", f"{LATEST}/{path.stem}"}
            try:
                changes[path.stem] = change = read_change(path)
                is_as_written = digest(path.read_bytes()) == _digest_of(change)
                if change.name != path.stem or not is_as_written:
                    log.faults.append(f"{path}: {ALTERED}")
            except InputError as error:
                log.faults.append(str(error))
    log.changes = _in_order(changes)
    log.faults += _gaps(library, log, changes, marks)
    log.own_paths |= {f"{LATEST}/{mark}" for mark in marks if mark[0] != "."}
    return log


def _digest_of(change: Change) -> str:
    return digest(change.render().encode())


def _paths(change: Change) -> set[str]:
    return {file.path for file in change.files} | {f"{LATEST}/{change.name}"}


def _gaps(
    library: Path, log: Log, changes: Mapping[str, Change], marks: Sequence[str]
) -> Iterator[str]:
    """Each change that something names and that is not there, and each lost mark."""
    followed = {name for change in changes.values() for name in change.follows}
    marked = {
        mark
        for mark in marks
        if not mark.startswith(".") and f"{LATEST}/{mark}" not in log.own_paths
    }
    for name in sorted((followed | marked) - changes.keys()):
        yield f"{library / LOG / name}.json: this change is missing. {RESTORE}"
    for name in marks:
        path = library / LATEST / name
        with suppress(FileNotFoundError):  # a writer has just moved on
            if name in changes and path.lstat().st_size:
                yield f"{path}: {ALTERED}"
    for name in sorted(changes.keys() - followed - set(marks)):
        yield (
            f"{library / LOG / name}.json: no change follows this one, yet it is not "
            f"marked in {LATEST}, so a later change is lost or this one is foreign. "
            "Restore the log from version control."
        )


def _in_order(changes: Mapping[str, Change]) -> list[Change]:
    """Each change after those that it follows. Between branches, the clock decides."""
    followers = defaultdict(list)
    waiting = {}
    for name, change in changes.items():
        earlier = set(change.follows) & changes.keys()
        waiting[name] = len(earlier)
        for other in earlier:
            followers[other].append(name)
    ready = sorted(
        (changes[name].received, name) for name in waiting if not waiting[name]
    )
    ordered = []
    while ready:
        _, name = heapq.heappop(ready)
        ordered.append(changes[name])
        for follower in followers[name]:
            waiting[follower] -= 1
            if not waiting[follower]:
                heapq.heappush(ready, (changes[follower].received, follower))
    return ordered


def append(library: Path, change: Change, contents: Mapping[str, bytes]) -> None:
    """Write a change and its files, so that it takes effect whole or not at all.

    The change is written first, under a temporary name, and takes effect when it is
    renamed. So the files that a kill leaves behind are known to be ours.
    """
    unfinished = library / LOG / f".{uuid.uuid4().hex}{_UNFINISHED}"
    write_file(unfinished, change.render(), durable=True)
    for path, content in contents.items():
        write_file(library / path, content, durable=True)
    write_file(library / LATEST / change.name, "")
    os.replace(unfinished, library / LOG / f"{change.name}.json")
    for name in change.follows:
        (library / LATEST / name).unlink(missing_ok=True)

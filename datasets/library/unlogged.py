"""Libraries of release 1.0.0, which kept no log.

Such a library reads as if one change had stored all its files. That change is written
before the first new one, and from then on covers the old files and their dates.
"""

from pathlib import Path

from psplib_energy.formats.files.output import file_stem
from psplib_energy.formats.stored import library_files
from psplib_energy.formats.stored.library_files import CATALOGUE, Catalogue
from psplib_energy.formats.stored.library_log import (
    BOUNDS,
    INSTANCES,
    SUBMISSIONS,
    Change,
    StoredFile,
    digest,
)
from psplib_energy.formats.stored.library_submissions import read_submission
from psplib_energy.model import InputError

NOTE = (
    "This library has no log yet, so its dates, and which files belong to it, rest on "
    "its repository's history alone. `library verify --proofs` repeats its bounds, and "
    "`library accept` starts the log."
)


def copy_paths(name: str) -> list[str]:
    """Where a library may keep its copy of an instance."""
    return [f"{INSTANCES}/{file_stem(name)}{suffix}" for suffix in (".mm", ".sm")]


def stored_paths(library: Path) -> list[Path]:
    """The submissions and bounds that release 1.0.0 would read."""
    return [
        path
        for folder in (SUBMISSIONS, BOUNDS)
        for path in sorted((library / folder).glob("*.jsonl"))
        if path.is_file() and not path.name.startswith(".")
    ]


def first_change(library: Path, catalogue: Catalogue, stored: list[Path]) -> Change:
    """It depends on the files alone, so that two branches write the same one."""
    copies = [
        library / path
        for listing in catalogue.listings
        if listing.set not in catalogue.standard_sets
        for path in copy_paths(listing.name)
        if (library / path).is_file()
    ]
    dated = sorted(((_date(path), path) for path in stored), key=lambda pair: pair[0])
    undated = [("", path) for path in (library / CATALOGUE, *copies)]
    files = tuple(
        StoredFile(
            path.relative_to(library).as_posix(),
            digest(path.read_bytes()),
            received or None,
        )
        for received, path in undated + dated
    )
    return Change(number=0, follows=(), received="", files=files)


def is_from_later_release(path: Path) -> bool:
    """Whether a file shows that the library has had a log."""
    try:
        (_, head), *_ = library_files.read_rows(path)
    except InputError:
        return False
    return str(head.get("format")).endswith("/2")


def _date(path: Path) -> str:
    try:
        return read_submission(path).received if path.parent.name == SUBMISSIONS else ""
    except InputError:
        return ""  # whoever reads the submission reports it

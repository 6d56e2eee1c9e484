"""Files in a library's folder that its log does not name."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path

from psplib_energy.datasets.library import inbox
from psplib_energy.datasets.library.log import LOG
from psplib_energy.datasets.library.store import Store
from psplib_energy.formats.files.output import is_temporary
from psplib_energy.formats.stored.library_log import FOLDERS
from psplib_energy.model.errors import notes

_OWN_FOLDERS = (*FOLDERS, LOG, inbox.INBOX)
# File managers leave these in any folder that is looked at.
_DESKTOP_FILES = (".DS_Store", "Thumbs.db", "desktop.ini")
_REPOSITORY_FILE = re.compile(
    r"(readme|licen[cs]e|contributing|citation|code_of_conduct)(\.(md|txt|rst|cff))?"
    r"|\.git(|ignore|attributes|modules|lab-ci\.yml)",
    re.IGNORECASE,
)
_STRAY = "this file is no part of the library. Move it out of the folder"


def is_litter(name: str) -> bool:
    """Whether a file is our own temporary one, or a file manager's."""
    return is_temporary(name) or name in _DESKTOP_FILES


def paths_in(
    library: Path, is_skipped: Callable[[Path], bool], folder: str = ""
) -> Iterator[str]:
    """Every file and link in a library, but what is skipped at its top."""
    for item in sorted(os.scandir(library / folder), key=lambda item: item.name):
        path = f"{folder}/{item.name}" if folder else item.name
        if is_litter(item.name) or (not folder and is_skipped(Path(item))):
            continue
        if item.is_dir(follow_symlinks=False):
            yield from paths_in(library, is_skipped, path)
        else:
            yield path


def _is_workspace(path: Path) -> bool:
    """Whether this is git's, a tool's or a rendered site's, and so nobody's content."""
    if path.name in (*_OWN_FOLDERS, ".github") or path.is_symlink():
        return False
    is_site = (path / "index.html").is_file() and (path / ".nojekyll").is_file()
    is_hidden_folder = path.name.startswith(".") and path.is_dir()
    return path.name == ".git" or is_hidden_folder or is_site


def strays(store: Store) -> Iterator[str]:
    # The files are listed before the log is read, which a writer extends first.
    found = list(paths_in(store.folder, _is_workspace))
    store.refresh()
    known = set(map(_composed, store.log.own_paths | store.files.keys()))
    for path in found:
        if _composed(path) in known or _is_allowed(path):
            continue
        if not os.path.lexists(store.folder / path):
            continue
        is_beside = path.partition("/")[0] not in _OWN_FOLDERS
        if is_beside and store.first_catalogue.version == 1:
            # Release 1.0.0 let users keep anything beside its folders.
            notes.warning("%s: %s", store.folder / path, "no part of the library")
        else:
            yield f"{store.folder / path}: {_STRAY}."


def _is_allowed(path: str) -> bool:
    return (
        path.startswith(".github/")
        or _REPOSITORY_FILE.fullmatch(path) is not None
        or inbox.is_proposal(path)
        or path == inbox.KEEP
    )


def _composed(path: str) -> str:
    """A file system may decompose accents."""
    return unicodedata.normalize("NFC", path)

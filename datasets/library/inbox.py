"""The folder in which proposals wait, and the order in which they arrived."""

from pathlib import Path, PurePosixPath

from psplib_energy.datasets.library import git
from psplib_energy.formats.files.output import write_file
from psplib_energy.formats.stored.library_proposals import SUFFIX

INBOX = "inbox"
KEEP = f"{INBOX}/.gitkeep"


def keep_open(library: Path) -> None:
    """Keep the folder in git when it is empty.

    Else git takes an acceptance for a renaming of the folder, and the next proposal
    no longer merges.
    """
    if not (library / KEEP).exists():
        write_file(library / KEEP, "")


def is_proposal(path: str) -> bool:
    """Whether a path within a library is one at which a proposal may wait."""
    folder, _, name = path.rpartition("/")
    is_hidden = name.startswith(".")
    return folder == INBOX and PurePosixPath(name).suffix == SUFFIX and not is_hidden


def waiting(library: Path) -> list[Path]:
    """The proposals, first come first.

    Those that git knows come in the order in which they reached the current branch,
    and others in the order in which they were put into the folder. A contributor can
    choose a file's name and the date of a commit, but neither of these.
    """
    files = [
        path
        for path in (library / INBOX).glob("*")
        if is_proposal(f"{INBOX}/{path.name}")
    ]
    merged = git.arrivals(library, INBOX) if len(files) > 1 else {}

    def arrival(path: Path) -> tuple[bool, int, str]:
        turn = merged.get(f"{INBOX}/{path.name}")
        if turn is None:
            return True, path.lstat().st_ctime_ns, path.name
        return False, turn, path.name

    return sorted(files, key=arrival)

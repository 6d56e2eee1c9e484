"""The files inside a file, folder or archive. Nothing is unpacked to disk."""

import io
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from psplib_energy.formats.files.streams import is_gzip, is_tar, is_zip, read_limited
from psplib_energy.formats.files.text import NotRecognisedError, decode
from psplib_energy.model.errors import InputError, located, notes

PathLike = str | os.PathLike[str]

_BUFFER_BYTES = 2**16  # most files then take one read
_LITTER = ("__macosx", "thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class Source:
    """One file's bytes, or the reason why they could not be had."""

    place: str
    name: str
    data: bytes | InputError
    listed: bool = False  # found inside a folder or archive, not named by the user

    def text(self) -> str:
        if isinstance(self.data, InputError):
            raise self.data
        if self.workbook():
            raise NotRecognisedError("this is a workbook", "Save it as CSV.")
        return decode(self.data, self.place)

    def workbook(self) -> bytes | None:
        """The bytes, if they are an Excel workbook."""
        if isinstance(self.data, InputError) or not is_zip(self.data):
            return None
        return self.data if _is_workbook(io.BytesIO(self.data)) else None

    @property
    def suffix(self) -> str:
        _, suffix = split_suffix(self.name)
        return suffix.lower()


def split_suffix(name: str) -> tuple[str, str]:
    """A file name's stem and suffix as pathlib has them, at a tenth of its cost."""
    stem, dot, ending = name.rpartition(".")
    return (stem, dot + ending) if stem and ending else (name, "")


def natural_key(name: str) -> list[str | int]:
    """A sort key that puts ``j302_1`` before ``j3010_1``."""
    return [
        int(part) if index % 2 else part
        for index, part in enumerate(re.split(r"(\d{1,18})", name))
    ]


def read_text(path: PathLike) -> str:
    """The text of one plain file."""
    with located(str(path)):
        try:
            with open(path, "rb") as stream:
                return decode(read_limited(stream), str(path))
        except OSError as error:
            raise _unreadable(error) from None


def walk(path: PathLike) -> Iterator[Source]:
    """Every file at ``path``.

    A path that does not exist is an error; a bad file is a `Source` that says so.
    """
    root = Path(path)
    if not os.path.exists(root):
        raise InputError("no such file or folder", "Check the path.", place=str(path))
    if not root.is_dir():
        yield from _open(str(root), root.name, listed=False)
        return
    failures: list[OSError] = []
    for folder, folders, files in os.walk(root, onerror=failures.append):
        folders[:] = sorted(
            (name for name in folders if not _is_litter(name)), key=natural_key
        )
        for name in folders:
            if os.path.islink(os.path.join(folder, name)):
                notes.warning(
                    "%s: %s",
                    Path(folder, name),
                    "skipped, a link to a folder; name it to have it read",
                )
        parent = os.path.join(folder, "").removeprefix(os.curdir + os.sep)
        for name in sorted(files, key=natural_key):
            place = parent + name
            is_special = not os.path.isfile(place) and os.path.exists(place)
            if not _is_litter(name) and not is_special:
                yield from _open(place, name, listed=True)
    for failure in failures:
        unlisted = Path(failure.filename)
        yield Source(str(failure.filename), unlisted.name, _unreadable(failure))


def _is_litter(name: str) -> bool:
    """Whether a file or folder is one that a system or an editor leaves behind."""
    return name.startswith((".", "~$")) or name.lower() in _LITTER


def _unreadable(error: OSError) -> InputError:
    return InputError(
        f"cannot be read ({error.strerror or error})",
        "Check the path and its permissions.",
    )


def _is_workbook(stream: BinaryIO) -> bool:
    from psplib_energy.formats.files import archives

    return archives.is_workbook(stream)


def _open(place: str, name: str, listed: bool) -> Iterator[Source]:
    """A plain file, or the members of an archive. The content tells which it is."""
    try:
        with io.BufferedReader(io.FileIO(place), _BUFFER_BYTES) as stream:
            head = stream.peek(512)[:512]
            is_zip_archive = is_zip(head) and not _is_workbook(stream)
            if is_zip_archive or is_gzip(head) or is_tar(head):
                yield from _unpack(stream, head, Path(place))
            else:
                yield Source(place, name, read_limited(stream), listed)
    except InputError as error:
        yield Source(place, name, error, listed)
    except OSError as error:
        yield Source(place, name, _unreadable(error), listed)


def _unpack(stream: BinaryIO, head: bytes, path: Path) -> Iterator[Source]:
    """The members of an archive, or the one file that gzip has compressed."""
    import gzip

    from psplib_energy.formats.files import archives

    try:
        if is_zip(head):
            members = archives.zip_members(stream)
        elif is_gzip(head):
            unpacked = gzip.GzipFile(fileobj=stream)
            holds_tar = is_tar(unpacked.read(512))
            unpacked.seek(0)
            if not (holds_tar or path.name.lower().endswith((".tgz", ".tar.gz"))):
                yield Source(str(path), path.stem, read_limited(unpacked))
                return
            members = archives.tar_members(unpacked)
        else:
            members = archives.tar_members(stream)
        for name, data in members:
            parts = [
                part for part in re.split(r"[/\\]", name) if part not in ("", ".", "..")
            ]
            if parts and not any(map(_is_litter, parts)):
                yield Source(f"{path}:{name}", parts[-1], data, listed=True)
    except InputError:
        raise
    except archives.DAMAGE_ERRORS as error:
        raise InputError(
            f"the archive is damaged, cut off or encrypted ({error})",
            "Download or pack it again.",
        ) from None

"""The files inside a file, folder or archive. Archives are read in memory and never unpacked to disk."""

import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from psplib_energy.formats.files.text import NotRecognisedError, decode
from psplib_energy.model import limits
from psplib_energy.model.errors import InputError, located, notes

PathLike = str | os.PathLike[str]

_DAMAGED = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    OverflowError,
    zlib.error,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
)
_WORKBOOK_PARTS = ("[Content_Types].xml", "mimetype")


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
        return decode(self.data, self.place)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()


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
                return decode(_read_limited(stream), str(path))
        except OSError as error:
            raise _unreadable(error) from None


def walk(path: PathLike) -> Iterator[Source]:
    """Every file at ``path``. A path that does not exist is an error; a bad file is a `Source` that says so."""
    root = Path(path)
    if not os.path.exists(root):
        raise InputError("no such file or folder", "Check the path.", place=str(path))
    if not root.is_dir():
        yield from _open(root, listed=False)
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
        for name in sorted(files, key=natural_key):
            file = Path(folder, name)
            if not _is_litter(name) and (file.is_file() or not file.exists()):
                yield from _open(file, listed=True)
    for failure in failures:
        yield Source(
            str(failure.filename), Path(failure.filename).name, _unreadable(failure)
        )


def _is_litter(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in (
        "__macosx",
        "thumbs.db",
        "desktop.ini",
    )


def _unreadable(error: OSError) -> InputError:
    return InputError(
        f"cannot be read ({error.strerror or error})",
        "Check the path and its permissions.",
    )


def _too_large() -> InputError:
    return InputError(
        f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MiB",
        "Split it.",
    )


def _read_limited(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(2**18):
        size += len(piece)
        if size > limits.FILE_BYTES:
            raise _too_large()
        pieces.append(piece)
    return b"".join(pieces)


def _open(path: Path, listed: bool) -> Iterator[Source]:
    try:
        with open(path, "rb") as stream:
            head = stream.peek(512)[:512]
            if (
                head.startswith((b"PK\3\4", b"PK\5\6", b"\x1f\x8b"))
                or head[257:262] == b"ustar"
            ):
                yield from _archive(stream, head, path)
            else:
                yield Source(str(path), path.name, _read_limited(stream), listed)
    except InputError as error:
        yield Source(str(path), path.name, error, listed)
    except OSError as error:
        yield Source(str(path), path.name, _unreadable(error), listed)


def _archive(stream: io.BufferedReader, head: bytes, path: Path) -> Iterator[Source]:
    try:
        if head.startswith(b"PK"):
            members = _zip_members(stream)
        elif not head.startswith(b"\x1f\x8b"):
            members = _tar_members(stream)
        else:
            unpacked = gzip.GzipFile(fileobj=stream)
            is_tar = unpacked.read(512)[
                257:262
            ] == b"ustar" or path.name.lower().endswith((".tgz", ".tar.gz"))
            unpacked.seek(0)
            if not is_tar:
                yield Source(str(path), path.stem, _read_limited(unpacked))
                return
            members = _tar_members(unpacked)
        for name, data in members:
            parts = [
                part for part in re.split(r"[/\\]", name) if part not in ("", ".", "..")
            ]
            if parts and not any(map(_is_litter, parts)):
                yield Source(f"{path}:{name}", parts[-1], data, listed=True)
    except InputError:
        raise
    except _DAMAGED as error:
        raise InputError(
            f"the archive is damaged, cut off or encrypted ({error})",
            "Download or pack it again.",
        ) from None


def _check_expansion(members: int, size: int) -> None:
    if members > limits.ARCHIVE_MEMBERS or size > limits.ARCHIVE_BYTES:
        raise InputError(
            f"the archive expands past the limit of {limits.ARCHIVE_BYTES >> 20:,} MiB "
            f"or {limits.ARCHIVE_MEMBERS:,} files",
            "Unpack it and give the folder.",
        )


def _zip_members(stream: IO[bytes]) -> Iterator[tuple[str, bytes | InputError]]:
    with zipfile.ZipFile(stream) as archive:
        members = [
            member for member in archive.infolist() if not member.filename.endswith("/")
        ]
        if any(member.filename in _WORKBOOK_PARTS for member in members):
            raise NotRecognisedError(
                "this is a spreadsheet workbook or office document", "Save it as CSV."
            )
        _check_expansion(len(members), sum(member.file_size for member in members))
        for member in members:
            if member.file_size > limits.FILE_BYTES:
                yield member.filename, _too_large()
                continue
            with archive.open(member) as content:
                yield member.filename, _read_limited(content)


class _Metered(io.RawIOBase):
    """Caps what the tar reader may pull for one member, since it reads extended headers whole."""

    def __init__(self, stream: IO[bytes] | gzip.GzipFile) -> None:
        self.stream = stream
        self.total = self.allowed = 0
        self.allow(0)

    def allow(self, size: int) -> None:
        self.allowed = self.total + size + 2**20

    def read(self, size: int = -1) -> bytes:
        data = self.stream.read(size)
        self.total += len(data)
        if self.total > self.allowed:
            raise tarfile.ReadError("a header is implausibly long")
        return data


def _tar_members(
    stream: IO[bytes] | gzip.GzipFile,
) -> Iterator[tuple[str, bytes | InputError]]:
    metered = _Metered(stream)
    size = 0
    with tarfile.open(fileobj=metered, mode="r|") as archive:
        for count, member in enumerate(archive, 1):
            size += member.size
            _check_expansion(count, max(size, metered.total))
            metered.allow(member.size)
            if member.size > limits.FILE_BYTES:
                yield member.name, _too_large()
            elif member.isfile() and (content := archive.extractfile(member)):
                yield member.name, content.read()
            elif member.issym() or member.islnk():
                notes.warning(
                    "%s: %s", member.name, "skipped, a link inside an archive"
                )
        if metered.total < archive.offset + tarfile.BLOCKSIZE:
            raise tarfile.ReadError("the end mark is missing")
    stream.read(2**20)  # gzip compares its checksum only on reaching the end

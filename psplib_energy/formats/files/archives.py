"""The members of zip and tar archives, read in memory and within limits."""

import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from psplib_energy.formats.files.streams import Stream, read_limited, too_large
from psplib_energy.formats.files.text import NotRecognisedError
from psplib_energy.model import limits
from psplib_energy.model.errors import InputError, notes

Members = Iterator[tuple[str, bytes | InputError]]  # each name with its content

# What the standard library raises for a damaged archive.
DAMAGE_ERRORS = (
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
WORKBOOK_PART = "xl/workbook.xml"
_OFFICE_PARTS = ("[Content_Types].xml", "mimetype")


def is_workbook(stream: IO[bytes]) -> bool:
    """Whether a zip archive is an Excel workbook. The stream is left at its start."""
    try:
        with zipfile.ZipFile(stream) as archive:
            return WORKBOOK_PART in archive.namelist()
    except DAMAGE_ERRORS:
        return False
    finally:
        stream.seek(0)


def _check_expansion(members: int, size: int) -> None:
    if members > limits.ARCHIVE_MEMBERS or size > limits.ARCHIVE_BYTES:
        raise InputError(
            f"the archive expands past the limit of {limits.ARCHIVE_BYTES >> 20:,} MiB "
            f"or {limits.ARCHIVE_MEMBERS:,} files",
            "Unpack it and give the folder.",
        )


def check_workbook(archive: zipfile.ZipFile) -> None:
    """Hold a workbook to the limits of an archive, before any part is unpacked."""
    sizes = [member.file_size for member in archive.infolist()]
    is_too_large = max(sizes) > limits.FILE_BYTES or sum(sizes) > limits.ARCHIVE_BYTES
    if is_too_large or len(sizes) > limits.ARCHIVE_MEMBERS:
        raise InputError(
            f"the workbook expands past the limit of {limits.FILE_BYTES >> 20} MiB a "
            f"part, {limits.ARCHIVE_BYTES >> 20:,} MiB in all or "
            f"{limits.ARCHIVE_MEMBERS:,} parts",
            "Copy the table alone to a new workbook, or save it as CSV.",
        )


def zip_members(stream: IO[bytes]) -> Members:
    """The files in a zip archive. An office document is one too, and is refused."""
    with zipfile.ZipFile(stream) as archive:
        members = [
            member for member in archive.infolist() if not member.filename.endswith("/")
        ]
        if any(member.filename in _OFFICE_PARTS for member in members):
            raise NotRecognisedError(
                "this is an office document or a workbook of a kind that is not read",
                "Save it as .xlsx or CSV.",
            )
        _check_expansion(len(members), sum(member.file_size for member in members))
        for member in members:
            if member.file_size > limits.FILE_BYTES:
                yield member.filename, too_large()
                continue
            with archive.open(member) as content:
                yield member.filename, read_limited(content)


class _Metered(io.RawIOBase):
    """Caps what the tar reader may pull for one member.

    It reads extended headers whole, however long they claim to be.
    """

    def __init__(self, stream: Stream) -> None:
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


def tar_members(stream: Stream) -> Members:
    """The files in a tar archive, read in one pass."""
    metered = _Metered(stream)
    size = 0
    with tarfile.open(fileobj=metered, mode="r|") as archive:
        for count, member in enumerate(archive, 1):
            size += member.size
            _check_expansion(count, max(size, metered.total))
            metered.allow(member.size)
            if member.size > limits.FILE_BYTES:
                yield member.name, too_large()
            elif member.isfile() and (content := archive.extractfile(member)):
                yield member.name, content.read()
            elif member.issym() or member.islnk():
                notes.warning(
                    "%s: %s", member.name, "skipped, a link inside an archive"
                )
        if metered.total < archive.offset + tarfile.BLOCKSIZE:
            raise tarfile.ReadError("the end mark is missing")
    stream.read(2**20)  # gzip compares its checksum only on reaching the end

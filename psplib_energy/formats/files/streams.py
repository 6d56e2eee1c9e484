"""A stream of bytes: what its first bytes say that it is, and all of it up to a limit.

This is all that a plain file needs, so `archives` and the standard library's unpackers
are imported only when an archive is met.
"""

import io
from typing import IO

from psplib_energy.model import limits
from psplib_energy.model.errors import InputError

Stream = IO[bytes] | io.BufferedIOBase


def is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\3\4", b"PK\5\6"))


def is_gzip(head: bytes) -> bool:
    return head.startswith(b"\x1f\x8b")


def is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar"


def too_large() -> InputError:
    return InputError(
        f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MiB",
        "Split it.",
    )


def read_limited(stream: Stream) -> bytes:
    """All bytes of a stream, refused as soon as they pass the limit for one file."""
    pieces = []
    size = 0
    while piece := stream.read(2**16):
        size += len(piece)
        if size > limits.FILE_BYTES:
            raise too_large()
        pieces.append(piece)
    return b"".join(pieces)

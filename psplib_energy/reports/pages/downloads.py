"""A library's own instances as one archive per set, without any that are PSPLIB's."""

import io
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path

from psplib_energy.model import Instance

# The name of a set of PSPLIB, a parameter group, and a number within the group.
_PSPLIB_NAME = re.compile(
    r"(?<![a-z0-9])(j(1[02468]|[2369]0|120)|c15|c21|m[1245]|n[013]|r[1345])"
    r"[1-9]\d?_(10|[1-9])(?!\d)",
    re.IGNORECASE,
)


def is_from_psplib(instance: Instance) -> bool:
    """Whether an instance, or the project that it was converted from, is named so.

    A library holds such copies if its owner converted PSPLIB's files with other
    settings. A copy that was renamed before its conversion cannot be told.
    """
    return any(_PSPLIB_NAME.search(name) for name in (instance.name, instance.source))


def archive(files: Iterable[Path]) -> bytes:
    """A ZIP file without dates, so that an unchanged set gives unchanged bytes."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as zipped:
        for file in files:
            member = zipfile.ZipInfo(file.name)
            member.external_attr = 0o644 << 16  # readable once unpacked
            zipped.writestr(member, file.read_bytes(), zipfile.ZIP_DEFLATED)
    return stream.getvalue()

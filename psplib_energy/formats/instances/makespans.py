"""PSPLIB's tables of optimal (``opt``) and best-known (``hrs``) makespans."""

import re

from psplib_energy.formats.files.sources import PathLike, read_text
from psplib_energy.model import InputError

INFEASIBLE = 16384  # PSPLIB's mark for an instance that has no feasible schedule
_ROW = re.compile(
    r"^[ \t]*(\d{1,4})[,;\t ]+(\d{1,4})[,;\t ]+(\d{1,9})(?![\d/.])", re.MULTILINE
)


def read(path: PathLike, prefix: str) -> dict[str, int]:
    """The makespan of each feasible instance by name.

    ``prefix`` is the set, such as ``j10``.
    """
    rows = _ROW.findall(read_text(path))
    if not rows:
        raise InputError(
            "no rows of parameter, instance and makespan",
            "Get the table again.",
            place=str(path),
        )
    return {
        f"{prefix}{int(cell)}_{int(number)}": int(value)
        for cell, number, value in rows
        if int(value) != INFEASIBLE
    }

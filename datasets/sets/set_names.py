"""The names of PSPLIB's original sets, and of the energy sets built from them."""

import os
import re

from psplib_energy.formats.files.sources import PathLike
from psplib_energy.generator.over_time import OverTime
from psplib_energy.model import InputError
from psplib_energy.model.errors import choose_from, did_you_mean, excerpt

ENERGY_SETS = ("j30", "j60", "j90", "j120")
# What a set such as j30-quota adds to the standard set j30. Its instances keep their
# names, and differ in their fingerprints.
VARIANTS = {
    "quota": OverTime(quotas="8:2x,1x,2x"),  # three shifts, the middle one rationed
    "tariff": OverTime(deadline="1x", tariff="day"),
}
OVER_TIME_SETS = tuple(f"{size}-{kind}" for kind in VARIANTS for size in ENERGY_SETS)
ORIGINALS = (
    *(f"{name}.sm" for name in ENERGY_SETS),
    *(f"j{jobs}.mm" for jobs in (10, 12, 14, 16, 18, 20, 30)),
)
NAMES = (*ENERGY_SETS, *OVER_TIME_SETS, *ORIGINALS)


def set_name(argument: PathLike) -> str | None:
    """The set that an argument names. A file or folder of that name comes first."""
    name = argument.lower() if isinstance(argument, str) else ""
    return name if name in NAMES and not os.path.exists(argument) else None


def resembles_set(text: str) -> bool:
    """Whether a path that does not exist is more likely a mistyped set name."""
    if re.fullmatch(r"j\d+(\.\w+|[-_](quot|tar)[a-z]*)?", text, re.IGNORECASE):
        return True
    is_short_word = re.fullmatch(r"[\w.-]{2,7}", text) is not None
    return is_short_word and bool(did_you_mean(text, NAMES))


def check_name(name: str, known: tuple[str, ...] = NAMES) -> str:
    """A set's name in lower case, or an error that suggests the nearest."""
    if name.lower() not in known:
        raise InputError(f"there is no set {excerpt(name)}", choose_from(name, known))
    return name.lower()

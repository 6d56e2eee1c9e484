"""Users' names in pictures: how wide they are, and which fonts can show them."""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import accumulate
from typing import Any

_NARROW = frozenset(" .,:;'!|()[]-fijlrtI")
_BROAD = frozenset("mwMW@%")


@lru_cache(maxsize=4096)
def _ems(character: str) -> float:
    """A generous guess, since a viewer of SVG chooses the font."""
    if unicodedata.combining(character):
        return 0
    if character in _BROAD or unicodedata.east_asian_width(character) in "WF":
        return 1
    if character in _NARROW:
        return 0.38
    return 0.74 if character.isupper() else 0.64


def text_width(text: str, size: float) -> float:
    return size * sum(map(_ems, text))


def shortened(text: str, size: float, room: float) -> str:
    """The text, or as much of it as fits with an ellipsis."""
    if text_width(text, size) <= room:
        return text
    widths = accumulate(size * _ems(character) for character in text)
    fitting = sum(width <= room - size for width in widths)
    return text[:fitting].rstrip() + "…"


def fonts_for(text: str) -> tuple[list[str], set[str]]:
    """Installed font families that together show a text, and what none of them has."""
    families: list[str] = []
    missing = {character for character in text if not character.isspace()}
    for family, font in _fonts():
        shown = {char for char in missing if font.get_char_index(ord(char))}
        if shown or not families:
            families.append(family)
            missing -= shown
        if not missing:
            break
    return families, missing


def _fonts() -> Iterator[tuple[str, Any]]:
    """Matplotlib's default font, then every other family that has a regular face."""
    from matplotlib import font_manager

    regular = {
        entry.name
        for entry in font_manager.fontManager.ttflist
        if entry.style == "normal" and entry.weight == 400
        # This font has every character, but only as a box.
        if not entry.name.startswith("Last Resort")
    }
    for family in (*font_manager.FontProperties().get_family(), *sorted(regular)):
        with suppress(OSError, RuntimeError, ValueError):  # a font that will not load
            wanted = font_manager.FontProperties(family=[family])
            path = font_manager.findfont(wanted, fallback_to_default=False)
            yield family, font_manager.get_font(path)

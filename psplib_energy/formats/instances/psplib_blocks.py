"""The blocks of a PSPLIB file, found by their headings and not by position."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import compress

from psplib_energy.formats.files.text import starts_with_number
from psplib_energy.formats.instances.draft import Stated, some
from psplib_energy.model import InputError

HEADER = "header"
PROJECT = "PROJECT INFORMATION"
PRECEDENCE = "PRECEDENCE RELATIONS"
REQUESTS = "REQUESTS/DURATIONS"
AVAILABILITY = "RESOURCEAVAILABILITIES"
ENERGY = "ENERGY INFORMATION"
_NOT_LETTERS = re.compile("[^a-z]+")


@lru_cache(maxsize=256)  # the files of a set share most of their headings and keys
def letters(text: str) -> str:
    """A heading or key, less its case, spacing and punctuation."""
    return _NOT_LETTERS.sub("", text.lower())


_HEADINGS = {
    letters(name): name
    for name in (PROJECT, PRECEDENCE, REQUESTS, AVAILABILITY, ENERGY)
}
_HEADER_KEYS = (
    "file",
    "initial",
    "projects",
    "jobs",
    "horizon",
    "resources",
    "renewable",
    "nonren",
    "doubly",
)
KEPT_NOTE = "# in the original file: "


@dataclass
class Block:
    """A block's rows of numbers and its other lines, each with its line number."""

    line: int | None = None
    rows: list[tuple[int, str]] = field(default_factory=list)
    captions: list[tuple[int, str]] = field(default_factory=list)
    closed: bool = False

    @property
    def row_lines(self) -> range:
        """The lines from the first row to the last; empty without rows."""
        if not self.rows:
            return range(0)
        first, _ = self.rows[0]
        last, _ = self.rows[-1]
        return range(first, last + 1)

    def values(self) -> dict[str, Stated]:
        """The ``key : value`` lines, by the `letters` of their keys."""
        values = {}
        for line, text in self.captions:
            key, colon, value = text.partition(":")
            if colon:
                values[letters(key)] = Stated(value.strip(" \t;"), line)
        return values


def split_blocks(text: str, notes: list[str]) -> dict[str, Block]:
    """The known blocks by name. Unknown ones are skipped with a note."""
    blocks = {HEADER: Block()}
    block: Block | None = None
    lines = text.split("\n")
    for line, raw in compress(enumerate(lines, 1), lines):  # the empty ones left out
        row = raw.strip(" \t;")
        if not row or row[0] == "#":
            if row.startswith(KEPT_NOTE):
                notes.append(row.removeprefix("# "))
            continue
        first = row[0]
        if block is not None and (
            first.isdigit() or (first == "-" and starts_with_number(row))
        ):
            block.rows.append((line, row))
        elif first == "*":
            if block is not None:
                block.closed = True
            block = None
        elif (key := letters(row)) in _HEADINGS:
            name = _HEADINGS[key]
            if name in blocks:
                raise InputError(
                    f"a second {name} block", "Keep one project in a file.", line
                )
            block = blocks[name] = Block(line)
        elif not key and not starts_with_number(row):
            continue
        elif len(blocks) == 1 and key.startswith(_HEADER_KEYS):
            block = blocks[HEADER]
            block.captions.append((line, row))
        elif block is None or (block.rows and row.endswith(":")):
            notes.append(f"skipped the unknown block {row[:40]!r}")
            block = Block(line)
        else:
            block.captions.append((line, row))
    for name in (PRECEDENCE, REQUESTS, AVAILABILITY):
        if name not in blocks:
            raise InputError(
                f"the {name} block is missing",
                "The file may be cut off; get it again.",
                text.count("\n") or 1,
            )
    if unread := _unread_lines(blocks):
        notes.append(f"skipped lines that are no part of the format: {some(unread)}")
    return blocks


def _unread_lines(blocks: dict[str, Block]) -> list[str]:
    """What the known blocks hold beyond their content, such as a deadline."""
    header = blocks[HEADER]
    unread = header.rows + [
        (line, text)
        for line, text in header.captions
        if not letters(text).startswith(_HEADER_KEYS)
    ]
    for name in (PROJECT, PRECEDENCE, REQUESTS, AVAILABILITY):
        if name in blocks:
            block = blocks[name]
            # Above the rows stand the column headings, which have no colon.
            first_row = block.row_lines.start
            unread += [
                (line, text)
                for line, text in block.captions
                if line > first_row or ":" in text
            ]
    return [repr(text[:40]) for _, text in sorted(unread)]

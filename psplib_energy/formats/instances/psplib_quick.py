"""A quick reader for PSPLIB files whose two long tables are faultless and regular.

It takes the rows of precedences and of requests out of the text, and reads each table
whole into a `JobGrid`. All else is left to the careful reader in `psplib`.

It is safe because it only ever accepts. It gives no message and mends nothing: on
anything but plain numerals in their usual order it returns None, and the careful reader
begins afresh. The tests hold the two against each other on real and on mutated files.
"""

import re
from functools import partial
from typing import NamedTuple

from psplib_energy.formats.instances import byte_rows, psplib
from psplib_energy.formats.instances.draft import Draft
from psplib_energy.formats.instances.psplib_blocks import PRECEDENCE, REQUESTS, Block
from psplib_energy.model import InputError
from psplib_energy.model.job_grid import END, JobGrid

_FIRST_ROW = re.compile(r"\n[ \t]*[0-9]")
_ONE_ONWARDS = bytes(range(1, END[0]))


class _Doubt(Exception):
    """Something that is for the careful reader to judge."""


class _Table(NamedTuple):
    """The rows of a block as `byte_rows` gives them, and their first line."""

    numbers: bytes
    line: int


def parse(text: str) -> Draft | None:
    """What `psplib.parse` would give, but with the jobs in a grid; None if in doubt."""
    try:
        head, precedences, rest = _cut(text, PRECEDENCE, 1)
        middle, requests, tail = _cut(rest, REQUESTS, 1 + head.count("\n"))
        read_jobs = partial(_grid, precedences, requests)
        return psplib.parse(head + middle + tail, read_jobs)
    except (_Doubt, InputError):
        return None


def _require(condition: object) -> None:
    if not condition:
        raise _Doubt


def _cut(text: str, heading: str, first_line: int) -> tuple[str, _Table, str]:
    """The text to the end of a table, the table, and the text from its stars on.

    In the first part, all rows but the first are left blank. So all lines keep their
    numbers, and the careful reader shows to which block it would give the rows.
    """
    _require(heading in text)
    first_row = _FIRST_ROW.search(text, text.index(heading))
    if first_row is None:
        raise _Doubt
    start = first_row.start() + 1
    stars = text.find("*", start)
    _require(stars > 0 and text[stars - 1] == "\n")
    numbers = byte_rows.numbers(text[start:stars].encode(errors="replace"))
    if numbers is None:
        raise _Doubt
    table = _Table(numbers, first_line + text.count("\n", 0, start))
    kept = text[: text.index("\n", start)] + "\n" * numbers.count(END)
    return kept, table, text[stars:]


def _grid(
    precedences: _Table,
    requests: _Table,
    blocks: dict[str, Block],
    count: int,
    counts: dict[str, int],
) -> JobGrid:
    """The jobs in the two tables, which must be all that their blocks hold."""
    _require(2 < count < END[0])
    for name, table in ((PRECEDENCE, precedences), (REQUESTS, requests)):
        _require([line for line, _ in blocks[name].rows] == [table.line])
    _require(psplib.has_plain_columns(blocks[REQUESTS], counts))
    mode_count, successors = _network(precedences.numbers, count)
    width = 1 + counts["R"] + counts["N"]
    cells = _cells(requests.numbers, count, mode_count, width)
    grid = JobGrid.of(cells, successors, mode_count, counts["R"], counts["N"])
    if grid is None:
        raise _Doubt
    return grid


def _network(numbers: bytes, count: int) -> tuple[int, list[bytes]]:
    """The number of modes that all real jobs have, and each job's successors."""
    rows = numbers.split(END)[:-1]
    _require(len(rows) == count and min(map(len, rows)) >= 3)
    heads = b"".join([row[:3] for row in rows])
    jobs, modes, stated = heads[0::3], heads[1::3], heads[2::3]
    successors = [row[3:] for row in rows]
    mode_count = modes[1]
    _require(jobs == _ONE_ONWARDS[:count])
    _require(modes == b"\1" + bytes([mode_count]) * (count - 2) + b"\1")
    _require(list(stated) == list(map(len, successors)))
    return mode_count, successors


def _cells(numbers: bytes, count: int, mode_count: int, width: int) -> bytes:
    """The ``width`` numbers of each mode of each real job.

    In a regular table, job numbers, mode numbers and line ends each recur at a fixed
    distance, so one slice checks each and removes it.
    """
    source = bytes([1, 1]) + bytes(width) + END
    sink = bytes([count, 1]) + bytes(width) + END
    _require(numbers.startswith(source) and numbers.endswith(sink))
    cells = bytearray(numbers[len(source) : -len(sink)])

    real_jobs = count - 2
    job_length = 1 + mode_count * (width + 2)
    _require(len(cells) == real_jobs * job_length)
    _remove(cells, slice(0, None, job_length), _ONE_ONWARDS[1 : count - 1])
    _remove(cells, slice(0, None, width + 2), _ONE_ONWARDS[:mode_count] * real_jobs)
    _remove(cells, slice(width, None, width + 1), END * (mode_count * real_jobs))
    return bytes(cells)


def _remove(cells: bytearray, places: slice, expected: bytes) -> None:
    _require(cells[places] == expected)
    del cells[places]

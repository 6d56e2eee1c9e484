"""The jobs of a small, regular project as two strings of bytes.

Most of the time and memory that a set takes goes into an object for each mode, which
checking and scoring hardly need. In PSPLIB's sets and those made from them, every real
job has the same number of modes, all numbers fit a byte, and all arcs lead to a later
job. An `Instance` holds such jobs in a grid, and makes `Job` objects only on request.

A grid needs no further check, since `JobGrid.of` makes none from jobs that
`soundness` would refuse: bytes are whole numbers within all limits, the dummies are
added here, and arcs that lead forward form no cycle.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, repeat
from operator import add, ge, le
from typing import Any, NamedTuple

from psplib_energy.model import limits
from psplib_energy.model.job import Job, Mode

END = b"\xff"  # ends a row of numbers, which are therefore at most 254

_BYTES = bytes(range(256))
_SINGLE = [bytes([value]) for value in _BYTES]
_PLUS_ONE = _BYTES[1:-1] + END + END  # tables for bytes.translate
_MINUS_ONE = END + _BYTES[:-2] + END
_PADDED = "".join([f"{value:_>3}" for value in _BYTES]).encode()
_HUNDREDS, _TENS, _ONES = (_PADDED[place::3] for place in range(3))
# Skips a named tuple's constructor, which is Python code and slow for every row.
_new_tuple: Any = tuple.__new__


class Columns(NamedTuple):
    """Some modes, with a byte for each in every column."""

    durations: bytes
    demands: list[bytes]  # [renewable resource]
    consumption: list[bytes]  # [non-renewable resource]

    def modes(self) -> Iterator[Mode]:
        amounts = _rows(self.demands), _rows(self.consumption)
        fields = zip(self.durations, *amounts, strict=False)
        return map(_new_tuple, repeat(Mode), fields)


@dataclass(frozen=True, slots=True)
class JobGrid:
    """Jobs with equally many modes.

    Attributes
    ----------
    cells
        Job after job and mode after mode: the duration, the renewable demands and the
        non-renewable ones. A dummy has as many modes as the others here, all zero.
    arcs
        Each job's successors, 0-based and ascending, with `END` between two jobs.
    job_count, mode_count, renewable, nonrenewable
        All jobs, the modes of a real job, and the resources of each kind.
    """

    cells: bytes
    arcs: bytes
    job_count: int
    mode_count: int
    renewable: int
    nonrenewable: int

    @classmethod
    def of(
        cls,
        real_cells: bytes,
        successors: Sequence[bytes],
        mode_count: int,
        renewable: int,
        nonrenewable: int,
    ) -> "JobGrid | None":
        """The grid with these cells between the dummies; None if it is not sound.

        The successors of each job are counted from 1 here, and may be in any order.
        """
        count = len(successors)
        dummy = bytes(mode_count * (1 + renewable + nonrenewable))
        has_shape = (
            2 < count < END[0]
            and 1 <= mode_count <= limits.MODES
            and len(real_cells) == (count - 2) * len(dummy)
            and END not in real_cells
        )
        if not has_shape or not _links_all_jobs(successors):
            return None
        if not _ascend(successors):
            successors = [bytes(sorted(own)) for own in successors]
            if not _ascend(successors):
                return None
        cells = dummy + real_cells + dummy
        arcs = END.join(successors).translate(_MINUS_ONE)
        return cls(cells, arcs, count, mode_count, renewable, nonrenewable)

    def __len__(self) -> int:
        return self.job_count

    @property
    def _width(self) -> int:
        """The cells of one mode."""
        return 1 + self.renewable + self.nonrenewable

    def successors(self) -> list[bytes]:
        return self.arcs.split(END)

    def mode_counts(self) -> list[int]:
        return [1, *[self.mode_count] * (self.job_count - 2), 1]

    def _by_mode(self, cell: int) -> list[bytes]:
        width = self._width
        row = self.mode_count * width
        return [self.cells[first::row] for first in range(cell, row, width)]

    def durations(self) -> list[bytes]:
        """For each mode, its duration in every job."""
        return self._by_mode(0)

    def demands(self, resource: int) -> list[bytes]:
        """For each mode, its demand for a renewable resource in every job."""
        return self._by_mode(1 + resource)

    def consumption(self, resource: int) -> list[bytes]:
        """For each mode, what it uses of a non-renewable resource in every job."""
        return self._by_mode(1 + self.renewable + resource)

    def fits(self, capacities: Sequence[int]) -> bool:
        """Whether no demand of any mode passes its capacity."""
        for resource, capacity in enumerate(capacities):
            demands = self.cells[1 + resource :: self._width]
            if demands.translate(None, delete=_BYTES[: capacity + 1]):
                return False
        return True

    def _columns(self, cells: bytes) -> Columns:
        width = self._width
        durations, *amounts = [cells[cell::width] for cell in range(width)]
        return Columns(durations, amounts[: self.renewable], amounts[self.renewable :])

    def chosen_columns(self, numbers: Sequence[int]) -> Columns:
        """Each job's mode with this 1-based number, which must exist."""
        width = self._width
        cells = self.cells
        rows = range(0, len(cells), self.mode_count * width)
        ends = [row + number * width for row, number in zip(rows, numbers, strict=True)]
        return self._columns(b"".join([cells[end - width : end] for end in ends]))

    def jobs(self) -> tuple[Job, ...]:
        all_modes = self._columns(self.cells).modes()
        modes = list(zip(*[all_modes] * self.mode_count, strict=True))
        for dummy in (0, -1):
            modes[dummy] = modes[dummy][:1]
        fields = zip(modes, map(tuple, self.successors()), strict=True)
        return tuple(map(_new_tuple, repeat(Job), fields))

    def text(self) -> str:
        """The jobs as they enter the fingerprint."""
        width = self._width
        row = self.mode_count * width
        dummy = bytes(width).ljust(row, END)
        cells = dummy + self.cells[row:-row] + dummy
        columns = [cells[cell::row] for cell in range(row)]
        return self._with_arcs([bytes(self.mode_counts()), *columns])

    def standard_text(self, durations: bytes) -> str:
        """The jobs as they enter the draw, with these durations."""
        demands = [self.demands(resource)[0] for resource in range(self.renewable)]
        return self._with_arcs([durations, *demands])

    def _with_arcs(self, columns: list[bytes]) -> str:
        """Each job's values, its number of successors, and those counted from 1.

        The rows are padded with `END` to one length, and filled a column at a time.
        """
        successors = self.arcs.translate(_PLUS_ONE).split(END)
        counts = bytes(map(len, successors))
        columns = [*columns, counts]
        length = len(columns) + max(counts)
        rows = map(bytes.rjust, successors, repeat(length), repeat(END))
        numbers = bytearray().join(rows)
        for index, column in enumerate(columns):
            numbers[index::length] = column
        return _decimal(numbers.translate(None, delete=END))


def extremes(by_mode: Sequence[bytes]) -> tuple[bytes, bytes]:
    """Each job's least value over its modes, and each job's greatest."""
    ranked = sorted(by_mode)
    # Under the energy model, the modes rank alike in every job.
    if all(all(map(le, lower, higher)) for lower, higher in pairwise(ranked)):
        return ranked[0], ranked[-1]
    return bytes(map(min, *ranked)), bytes(map(max, *ranked))


def _links_all_jobs(successors: Sequence[bytes]) -> bool:
    """Whether only the sink lacks a successor, and only the source a predecessor."""
    *before_sink, of_sink = successors
    preceded = set(b"".join(before_sink))
    all_but_source = set(range(2, len(successors) + 1))
    return all(before_sink) and not of_sink and preceded == all_but_source


def _ascend(successors: Sequence[bytes]) -> bool:
    """Whether each job, followed by its successors, is a strictly ascending row.

    Each row is closed with `END` and the rows are joined. The only steps that do not
    rise must then be those from one row to the next.
    """
    joined = END.join(map(add, _SINGLE[1:], successors))
    return sum(map(ge, joined, joined[1:])) == len(successors) - 1


def _rows(columns: Sequence[bytes]) -> Iterable[tuple[int, ...]]:
    return zip(*columns, strict=True) if columns else repeat(())


def _decimal(numbers: bytearray) -> str:
    """``" ".join(map(str, numbers))``, written one decimal place at a time."""
    text = bytearray(b" " * (4 * len(numbers)))
    for place, digits in enumerate((_HUNDREDS, _TENS, _ONES)):
        text[place::4] = numbers.translate(digits)
    return text.translate(None, delete=b"_")[:-1].decode()

"""Sorting a program's output into schedule lines and a log, in bounded memory."""

import threading
from typing import NamedTuple

from psplib_energy.model import limits

_MARK = b'"starts"'  # a line without it is no schedule
_LOG_HALF = limits.PROGRAM_LOG // 2


class Line(NamedTuple):
    """A line that may be a schedule, with its number and the time of its arrival."""

    text: bytes
    number: int
    seconds: float


class Log:
    """The beginning and the end of what is written to it."""

    def __init__(self) -> None:
        self._head = b""
        self._tail = b""
        self._size = 0
        self._lock = threading.Lock()

    def write(self, data: bytes) -> None:
        with self._lock:
            room = _LOG_HALF - len(self._head)
            self._head += data[:room]
            self._tail = (self._tail + data[room:][-_LOG_HALF:])[-_LOG_HALF:]
            self._size += len(data)

    def text(self) -> str:
        left_out = self._size - len(self._head) - len(self._tail)
        gap = f"\n[{left_out:,} bytes left out]\n".encode() if left_out else b""
        return (self._head + gap + self._tail).decode(errors="replace")


class Output:
    """Standard output as it arrives. Nothing is parsed here, so that no line waits.

    Attributes
    ----------
    lines
        The lines that may be schedules. A repetition is left out.
    overlong
        The number of lines that were too long to be read.
    is_full
        Whether there were more schedule lines than the limits allow.
    """

    def __init__(self, log: Log) -> None:
        self.lines: list[Line] = []
        self.overlong = 0
        self.is_full = False
        self._log = log
        self._seen: set[bytes] = set()
        self._kept_bytes = 0
        self._count = 0
        self._unfinished = bytearray()
        self._is_skipping = False
        self._latest = 0.0

    def add(self, data: bytes, seconds: float) -> None:
        """Take in bytes that arrived at ``seconds``."""
        self._latest = seconds
        first, newline, rest = data.partition(b"\n")
        self._extend(first)
        if not newline:
            return
        self._finish_line()
        cut = rest.rfind(b"\n") + 1
        whole_lines = rest[:cut]
        if _MARK in whole_lines:
            for text in whole_lines.split(b"\n")[:-1]:
                self._sort(text)
        else:
            self._count += whole_lines.count(b"\n")
            self._log.write(whole_lines)
        self._extend(rest[cut:])

    def close(self) -> None:
        """Take a last line that lacks its newline, unless it was cut short."""
        if self._unfinished.rstrip().endswith(b"}"):
            self._finish_line()
        else:
            self._log.write(bytes(self._unfinished))

    def _extend(self, data: bytes) -> None:
        self._unfinished += data
        if len(self._unfinished) > limits.PROGRAM_LINE_BYTES:
            self.overlong += not self._is_skipping
            self._is_skipping = True
        if self._is_skipping:
            self._log.write(bytes(self._unfinished))
            self._unfinished.clear()

    def _finish_line(self) -> None:
        self._sort(bytes(self._unfinished))
        self._unfinished.clear()
        self._is_skipping = False

    def _sort(self, text: bytes) -> None:
        self._count += 1
        if _MARK not in text:
            self._log.write(text + b"\n")
        elif text not in self._seen:
            self._keep(text)

    def _keep(self, text: bytes) -> None:
        self._kept_bytes += len(text)
        self.is_full = (
            len(self.lines) == limits.PROGRAM_LINES
            or self._kept_bytes > limits.PROGRAM_OUTPUT_BYTES
        )
        if not self.is_full:
            self._seen.add(text)
            self.lines.append(Line(text, self._count, self._latest))

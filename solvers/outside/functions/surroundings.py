"""What makes another process feel like the caller's: folder, settings and output."""

import codecs
import io
import linecache
import logging
import logging.handlers
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from types import FunctionType
from typing import Any

from psplib_energy.solvers.outside.functions import generators

Send = Callable[[object], None]


@dataclass(frozen=True)
class Surroundings:
    """The caller's state that a function may read without referring to it."""

    folder: str
    environment: dict[str, str]
    path: list[str]
    arguments: list[str]
    recursion_limit: int
    log_levels: dict[str, int]
    random_states: dict[str, str]
    sources: dict[str, list[str]]  # for tracebacks: a notebook's cells are in no file

    @classmethod
    def of(cls, functions: Iterable[FunctionType]) -> "Surroundings":
        """This process's present state, for a solver made of these functions."""
        files = {function.__code__.co_filename for function in functions}
        cells = [file for file in files if not os.path.isfile(file)]
        loggers = {"": logging.root, **logging.root.manager.loggerDict}
        levels = {
            name: logger.level
            for name, logger in loggers.items()
            if isinstance(logger, logging.Logger)
        }
        return cls(
            os.getcwd(),
            dict(os.environ),
            list(sys.path),
            list(sys.argv),
            sys.getrecursionlimit(),
            levels,
            generators.states(),
            {cell: linecache.getlines(cell) for cell in cells},
        )

    def adopt(self, run: str) -> None:
        """Make them this process's own, for the run with this label."""
        os.chdir(self.folder)
        os.environ.clear()
        os.environ.update(self.environment)
        sys.path[:] = self.path
        sys.argv[:] = self.arguments
        sys.setrecursionlimit(self.recursion_limit)
        for name, level in self.log_levels.items():
            logging.getLogger(name).setLevel(level)
        for cell, lines in self.sources.items():
            linecache.cache[cell] = (0, None, lines, cell)
        generators.seed(self.random_states, run)


@dataclass(frozen=True)
class Printed:
    """Text for the caller's ``stdout`` or ``stderr``, which may be a notebook's."""

    stream: str
    text: str


@dataclass(frozen=True)
class Drew:
    """The function has used this global random generator."""

    generator: str


class _Stream(io.RawIOBase):
    def __init__(self, name: str, send: Send) -> None:
        self._name = name
        self._send = send
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return 2

    def write(self, data: Any) -> int:
        self._send(Printed(self._name, self._decoder.decode(bytes(data))))
        return len(data)


class _Records(logging.handlers.QueueHandler):
    def __init__(self, send: Send) -> None:
        logging.Handler.__init__(self)
        self._send = send

    def enqueue(self, record: logging.LogRecord) -> None:
        self._send(record)


def forward_output(send: Send) -> None:
    """Send what this process prints and logs to the caller."""
    for name in ("stdout", "stderr"):
        buffer = io.BufferedWriter(_Stream(name, send))
        text = io.TextIOWrapper(buffer, "utf-8", "replace", "\n", line_buffering=True)
        setattr(sys, name, text)
    logging.root.addHandler(_Records(send))


def replay(effect: Printed | Drew | logging.LogRecord) -> None:
    """Do in the caller's process what the function did in its own."""
    if isinstance(effect, Printed):
        # The stream may be closed, missing, or unable to encode the text.
        with suppress(OSError, ValueError, AttributeError):
            stream = getattr(sys, effect.stream)
            stream.write(effect.text)
            stream.flush()
    elif isinstance(effect, Drew):
        generators.advance(effect.generator)
    else:
        logging.getLogger(effect.name).handle(effect)

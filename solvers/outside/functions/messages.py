"""What passes between a run and the host of its function."""

import queue
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from psplib_energy.model import Instance, Objective


@dataclass(frozen=True)
class Call:
    """The run to be done, as `Run` takes it."""

    instance: Instance
    objective: Objective
    seed: int
    schedules: int | None
    time_limit: float | None


@dataclass(frozen=True)
class Started:
    """All is loaded and compiled, and the function's clock starts."""


@dataclass(frozen=True)
class Improved:
    """A better schedule, with the effort at which it was found."""

    modes: tuple[int, ...]
    starts: tuple[int, ...]
    schedules: float
    seconds: float


@dataclass(frozen=True)
class Finished:
    """The function has returned, or it has raised the ``error``."""

    schedules: float
    seconds: float
    error: BaseException | bytes | None = None  # pickled, if it has travelled
    traceback: str = ""


@dataclass(frozen=True)
class Unfit:
    """The function cannot do its work in another process."""

    reason: str


@dataclass(frozen=True)
class Died:
    """The host's process has ended."""

    returncode: int


Event = Started | Improved | Finished | Unfit | Died
Report = Callable[[Event], object]


class Host(Protocol):
    """Where a function is at work."""

    events: queue.SimpleQueue[Event]

    def ask_to_stop(self) -> None:
        """End the function at its next use of the `Search`."""

    def end(self) -> None:
        """End it by force. All that it has reported is then in `events`."""

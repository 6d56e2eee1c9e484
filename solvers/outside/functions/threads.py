"""Hosting a function in the caller's own process."""

import ctypes
import queue
from collections.abc import Callable
from typing import Any

from psplib_energy.solvers.outside.functions.calling import call_function
from psplib_energy.solvers.outside.functions.messages import Call, Event
from psplib_energy.solvers.outside.processes.family import in_background
from psplib_energy.solvers.outside.search import BudgetSpent
from psplib_energy.solvers.parts.run import Stop


class ThreadHost:
    """A `Host` for a function that shares objects with the caller."""

    def __init__(
        self, function: Callable[..., object], parameters: dict[str, Any], call: Call
    ) -> None:
        self.events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self._stop = Stop()
        self._thread = in_background(self._work, function, parameters, call)

    def ask_to_stop(self) -> None:
        self._stop.request()

    def end(self) -> None:
        """Raise an exception in the thread, and leave it behind.

        A thread cannot be killed. One that waits, or is in compiled code, ends when it
        is back in Python.
        """
        self._stop.request()
        if self._thread.ident and self._thread.is_alive():
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(self._thread.ident), ctypes.py_object(BudgetSpent)
            )

    def _work(
        self, function: Callable[..., object], parameters: dict[str, Any], call: Call
    ) -> None:
        report = self.events.put
        report(call_function(function, parameters, call, self._stop, report))

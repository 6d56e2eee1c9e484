"""Hosting a function in a process of its own, which the next run may use again."""

import atexit
import os
import pickle
import queue
import threading
from contextlib import suppress
from dataclasses import dataclass

import psutil

from psplib_energy.solvers.outside.functions.messages import Call, Died, Event
from psplib_energy.solvers.outside.functions.surroundings import Surroundings, replay
from psplib_energy.solvers.outside.processes.family import in_background
from psplib_energy.solvers.outside.processes.launching import dismiss, launch

IDLE_SECONDS = 3  # a start takes about one, too long to pay for every run

_DRAIN_SECONDS = 10


@dataclass(frozen=True)
class Order:
    """A run for a worker. ``packed`` has the function or its name, and parameters."""

    call: Call
    packed: bytes
    surroundings: Surroundings
    must_not_change: bool


class Worker:
    """A `Host` in another process.

    Attributes
    ----------
    imported
        The function that it imports by name, if any. A process imports a module once,
        so it must not serve another function of the same name.
    """

    def __init__(self, imported: object) -> None:
        self.imported = imported
        self.events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self._keeper = launch("functions.keeper")
        self._listener = in_background(self._listen)

    def send(self, message: Order | None) -> None:
        assert self._keeper.stdin
        with suppress(OSError, ValueError):  # its end is among the events
            self._keeper.stdin.write(pickle.dumps(message))
            self._keeper.stdin.flush()

    def ask_to_stop(self) -> None:
        self.send(None)

    def end(self) -> None:
        dismiss(self._keeper)
        self._listener.join(_DRAIN_SECONDS)

    def is_reusable(self) -> bool:
        """Whether it is alive, and no process that a function started is."""
        if self._keeper.returncode is not None:
            return False
        try:
            family = psutil.Process(self._keeper.pid).children(recursive=True)
        except psutil.Error:
            return False
        return len(family) == 1

    def _listen(self) -> None:
        assert self._keeper.stdout
        with self._keeper.stdout as pipe, suppress(Exception):
            while True:  # until the pipe closes, perhaps in the middle of a message
                message = pickle.load(pipe)
                if isinstance(message, Event):
                    self.events.put(message)
                else:
                    replay(message)
        self.events.put(Died(self._keeper.wait()))


class _Pool:
    """The workers that wait for another run."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Start empty. A forked process must leave its parent's workers alone."""
        self._idle: dict[Worker, threading.Timer] = {}
        self._lock = threading.Lock()

    def take(self, imported: object) -> Worker:
        """An idle worker that fits, or a new one."""
        with self._lock:
            for worker in self._idle:
                if worker.imported is imported and worker.events.empty():
                    self._idle.pop(worker).cancel()
                    return worker
        return Worker(imported)

    def give_back(self, worker: Worker) -> None:
        """Keep a worker for a while."""
        if not worker.is_reusable():
            return worker.end()
        timer = threading.Timer(IDLE_SECONDS, self._retire, [worker])
        timer.daemon = True
        with self._lock:
            self._idle[worker] = timer
            timer.start()

    def close(self) -> None:
        """End all idle workers now."""
        for worker in list(self._idle):
            self._retire(worker)

    def _retire(self, worker: Worker) -> None:
        with self._lock:
            timer = self._idle.pop(worker, None)
        if timer:
            timer.cancel()
            worker.end()


POOL = _Pool()
atexit.register(POOL.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=POOL.forget)

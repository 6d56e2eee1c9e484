"""A keeper's side: the solver's process with all its descendants."""

import ctypes
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import psutil

_PR_SET_CHILD_SUBREAPER = 36
_ROLL_CALL_SECONDS = 0.1
_DYING_SECONDS = 5  # a process that is stuck in the kernel may never die


def in_background(work: Callable[..., object], *arguments: object) -> threading.Thread:
    """Start a thread that does not hold up the end of the process."""
    thread = threading.Thread(target=work, args=arguments, daemon=True)
    thread.start()
    return thread


def _adopt_orphans() -> bool:
    """Become the parent of every descendant whose own parent ends. Linux only."""
    if sys.platform != "linux":
        return False
    return ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0


def _is_alive(process: psutil.Process) -> bool:
    try:
        if not process.is_running():
            return False
        # A process whose first thread has ended looks dead while the others work.
        return process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
    except psutil.Error:
        return False


class Family:
    """A process and its descendants, started by a process that has no other children.

    Attributes
    ----------
    process
        The first of them.
    started
        When it began to run, by `time.perf_counter`.
    """

    def __init__(self, command: Sequence[str], **streams: Any) -> None:
        self._wake: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._known: list[psutil.Process] = []
        self._adopts = _adopt_orphans()
        signal.signal(signal.SIGTERM, lambda *_: self.stop_waiting())
        self.process = subprocess.Popen(command, start_new_session=True, **streams)
        self.started = time.perf_counter()
        in_background(self._watch)

    def elapsed(self) -> float:
        """Seconds since the start."""
        return time.perf_counter() - self.started

    def stop_waiting(self) -> None:
        """Make `wait` return. Any thread may call this."""
        self._wake.put(None)

    def wait(self, seconds: float) -> None:
        """Wait until the first process ends, or until ``seconds`` after the start."""
        while (left := seconds - self.elapsed()) > 0:
            with suppress(queue.Empty):
                return self._wake.get(timeout=min(left, _ROLL_CALL_SECONDS))
            if not self._adopts:
                self._living()  # an orphan is found only if it was seen before

    def end(self, grace: float) -> None:
        """Ask all to end, and kill those that are left after ``grace`` seconds."""
        for member in self._living():
            with suppress(psutil.Error):
                member.terminate()
        deadline = time.monotonic() + grace
        while self._living() and time.monotonic() < deadline:
            time.sleep(0.01)

        if hasattr(os, "killpg"):
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        deadline = time.monotonic() + _DYING_SECONDS
        # Again and again, since a member may start another as we kill it.
        while (living := self._living()) and time.monotonic() < deadline:
            for member in living:
                with suppress(psutil.Error):
                    member.kill()
            time.sleep(0.01)
        self._bury()

    def _watch(self) -> None:
        self.process.wait()
        self.stop_waiting()

    def _living(self) -> list[psutil.Process]:
        """Parents first: a wrapper whose child ended sooner would miss its signal."""
        descendants = psutil.Process().children(recursive=True)
        members = dict.fromkeys(self._known + descendants)
        self._known = list(filter(_is_alive, members))
        return self._known

    def _bury(self) -> None:
        """Collect the dead, which in a container nobody else may do."""
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_DYING_SECONDS)
        if self._adopts:
            with suppress(ChildProcessError):
                while os.waitpid(-1, os.WNOHANG)[0]:
                    pass

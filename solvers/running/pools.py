"""Running a campaign's tasks on local threads, so that neither a failure nor Ctrl-C loses a result."""

import os
import queue
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

from psplib_energy.model import InputError
from psplib_energy.model.result import FAILED, Result
from psplib_energy.model.version import VERSION
from psplib_energy.solvers.parts.run import Stop
from psplib_energy.solvers.running.execution import execute
from psplib_energy.solvers.running.planning import Task

POLL = 0.2  # seconds between looks at Ctrl-C


def cores() -> int:
    return (
        len(os.sched_getaffinity(0))
        if hasattr(os, "sched_getaffinity")
        else os.cpu_count() or 1
    )


def failure(task: Task, error: BaseException) -> Result:
    """The record of a run that ended in an error."""
    message = (
        str(error)
        if isinstance(error, InputError)
        else f"{type(error).__name__}: {error}"
    )
    instance = task.instance
    return Result(
        instance.name,
        instance.fingerprint,
        task.solver,
        task.settings,
        task.seed,
        VERSION,
        FAILED,
        message=message,
    )


def attempt(task: Task, stop: Stop | None = None, version: str = VERSION) -> Result:
    """Run a task. A failure becomes a result, so that it cannot stop the others."""
    try:
        if version != VERSION:
            raise InputError(
                f"a worker has psplib-energy {VERSION}, not {version}",
                "Install the same release on all.",
            )
        return execute(task, stop or Stop())
    except Exception as error:
        return failure(task, error)


@contextmanager
def deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Turn Ctrl-C into a flag, and raise it after the block, so that it cannot strike in mid-write.

    A second Ctrl-C is raised at once.
    """
    pressed: list[bool] = []

    def handle(*_: object) -> None:
        if pressed:
            raise KeyboardInterrupt
        pressed.append(True)

    is_ours = threading.current_thread() is threading.main_thread()
    is_ours = is_ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_ours:
        signal.signal(signal.SIGINT, handle)
    try:
        yield lambda: bool(pressed)
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt


def on_threads(
    tasks: Sequence[Task], workers: int, interrupted: Callable[[], bool]
) -> Generator[Result, None, None]:
    """Kernels release the interpreter lock, so threads fill the cores. On Ctrl-C, runs under way give their best."""
    pending = iter(tasks)
    running: dict[Future[Result], Stop] = {}
    finished: queue.SimpleQueue[Future[Result]] = queue.SimpleQueue()
    with ThreadPoolExecutor(workers) as pool:
        try:
            while True:
                if interrupted():
                    for future, stop in list(running.items()):
                        if not future.cancel():
                            stop.request(by_user=True)
                while (
                    len(running) < 2 * workers
                    and not interrupted()
                    and (task := next(pending, None))
                ):
                    stop = Stop()
                    future = pool.submit(attempt, task, stop)
                    running[future] = stop
                    future.add_done_callback(finished.put)
                if not running:
                    return
                try:
                    future = finished.get(timeout=POLL)
                except queue.Empty:
                    continue
                del running[future]
                if not future.cancelled():
                    yield future.result()
        finally:
            for future, stop in running.items():
                future.cancel()
                stop.request(by_user=True)

"""Running a campaign's tasks on local threads."""

import os
import queue
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from psplib_energy.model.result import Result
from psplib_energy.solvers.parts.run import Stop
from psplib_energy.solvers.running.interrupts import POLL_SECONDS
from psplib_energy.solvers.running.pipeline import attempt
from psplib_energy.solvers.running.task import Task


def cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def on_threads(
    tasks: Sequence[Task], workers: int, interrupted: Callable[[], bool]
) -> Generator[Result, None, None]:
    """Each task's result as it finishes. On Ctrl-C, runs under way give their best.

    Kernels release the interpreter lock and users' solvers work in processes, so
    threads fill the cores.
    """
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
                while len(running) < 2 * workers and not interrupted():
                    task = next(pending, None)
                    if task is None:
                        break
                    stop = Stop()
                    future = pool.submit(attempt, task, stop)
                    running[future] = stop
                    future.add_done_callback(finished.put)
                if not running:
                    return
                try:
                    future = finished.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    continue
                del running[future]
                if not future.cancelled():
                    yield future.result()
        finally:
            for future, stop in running.items():
                future.cancel()
                stop.request(by_user=True)

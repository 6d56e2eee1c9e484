"""Choosing where a user's function runs, and holding it to its time limit."""

import math
import pickle
import queue
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from weakref import WeakKeyDictionary

from psplib_energy.model.errors import notes
from psplib_energy.solvers.outside.functions.function import Function
from psplib_energy.solvers.outside.functions.messages import (
    Call,
    Died,
    Event,
    Finished,
    Host,
    Improved,
    Started,
    Unfit,
)
from psplib_energy.solvers.outside.functions.packing import pack
from psplib_energy.solvers.outside.functions.sharing import why_shared
from psplib_energy.solvers.outside.functions.surroundings import Surroundings
from psplib_energy.solvers.outside.functions.workers import POOL, Order
from psplib_energy.solvers.outside.outside_run import OutsideRun
from psplib_energy.solvers.outside.processes.launching import describe_exit

GRACE_SECONDS = 1.0  # for a function to end by itself

_POLL_SECONDS = 0.05

# The functions that turned out to need the caller's process, with the reason.
_unfit: WeakKeyDictionary[object, str] = WeakKeyDictionary()


def run_function(run: OutsideRun) -> None:
    """Run the function in another process if it can do its work there."""
    function: Function = run.parameters["plugin"]
    call = Call(run.instance, run.objective, run.seed, run.schedules, run.time_limit)
    events = _in_process(run, function, call)
    reasons = [event.reason for event in events if isinstance(event, Unfit)]
    if reasons and not run.stop.requested:
        # Only now, since it loads the kernels into this process.
        from psplib_energy.solvers.outside.functions.threads import ThreadHost

        _explain(function.name, reasons[0])
        host = ThreadHost(function.call, run.parameters["own"], call)
        events = list(_watch(run, host))
    _settle(run, events)


def _in_process(run: OutsideRun, function: Function, call: Call) -> list[Event]:
    """What a worker reports, or why none can be used."""
    with suppress(KeyError, TypeError):
        return [Unfit(_unfit[function.call])]
    order = _order(function, run.parameters["own"], call)
    if isinstance(order, Unfit):
        return [order]

    try:
        worker = POOL.take(function.call if function.is_named else None)
    except OSError as error:
        return [Unfit(f"no other process can be started ({error})")]
    worker.send(order)
    events = list(_watch(run, worker))
    last = events[-1] if events else None
    if isinstance(last, Unfit):
        with suppress(TypeError):
            _unfit[function.call] = last.reason
    if isinstance(last, Finished | Unfit) and not run.stop.requested:
        POOL.give_back(worker)
    else:
        worker.end()
    if run.stop.requested:
        POOL.close()
    if isinstance(last, Died) and Started() not in events:
        return [Unfit(f"its process {describe_exit(last.returncode)} at the start")]
    return events


def _order(function: Function, parameters: object, call: Call) -> Order | Unfit:
    sent = function.name if function.is_named else function.call
    try:
        packed, reached = pack((sent, parameters))
    except Exception as error:
        return Unfit(f"it cannot be copied ({error})")
    has_caller = not function.is_remote
    if has_caller and (reason := why_shared(function.call, reached)):
        return Unfit(reason)
    return Order(call, packed, Surroundings.of(reached), must_not_change=has_caller)


@cache
def _explain(name: str, reason: str) -> None:
    notes.warning(
        "%s runs in this process, because %s. Its runs share one core, and it cannot "
        "be killed if it hangs outside Python code.",
        name,
        reason,
    )


def _watch(run: OutsideRun, host: Host) -> Iterator[Event]:
    """A host's events up to its last, or until it has to be ended by force."""
    deadline = math.inf
    started = None
    has_asked = False
    while True:
        if run.stop.requested and not has_asked:
            has_asked = True
            host.ask_to_stop()
            deadline = min(deadline, time.monotonic() + GRACE_SECONDS)
        try:
            event = host.events.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            if time.monotonic() > deadline:
                break
            continue
        if isinstance(event, Started):
            started = time.monotonic()
            allowed = (run.time_limit or math.inf) + GRACE_SECONDS
            deadline = min(deadline, started + allowed)
        if started is not None:
            run.seconds = time.monotonic() - started
        yield event
        if isinstance(event, Finished | Unfit | Died):
            return

    if started is not None:
        run.seconds = time.monotonic() - started
    host.end()
    while not host.events.empty():
        if isinstance(event := host.events.get(), Improved):
            yield event


def _settle(run: OutsideRun, events: list[Event]) -> None:
    """Validate the schedules, and record how the function ended."""
    seconds = run.seconds
    for event in events:
        if isinstance(event, Improved):
            run.used = event.schedules
            run.deliver(event.modes, event.starts, event.seconds)

    last = events[-1] if events else None
    if isinstance(last, Finished):
        run.used = last.schedules
        seconds = last.seconds
        if last.traceback:
            run.fail(last.traceback)
            run.error = None if run.best else _error(last)
    elif isinstance(last, Died):
        run.fail(f"the solver's process {describe_exit(last.returncode)}")
    elif not run.stop.requested:
        run.remarks.append("the solver did not end at the time limit, and was stopped")
    run.seconds = seconds


def _error(finished: Finished) -> BaseException:
    """The function's own exception, or a stand-in for one that cannot travel."""
    if isinstance(finished.error, BaseException):
        return finished.error
    headline, _, traceback = finished.traceback.partition("\nTraceback")
    error = RuntimeError(headline)
    with suppress(Exception):
        error = pickle.loads(finished.error or b"")
    if traceback:
        error.add_note(f"\nIn the solver's process:\nTraceback{traceback}")
    return error

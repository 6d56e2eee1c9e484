"""The process that calls users' functions, one run after another."""

import faulthandler
import os
import pickle
import queue
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from typing import IO

import cloudpickle

from psplib_energy.solvers.outside.functions import generators
from psplib_energy.solvers.outside.functions.calling import call_function
from psplib_energy.solvers.outside.functions.function import Function
from psplib_energy.solvers.outside.functions.messages import Finished, Unfit
from psplib_energy.solvers.outside.functions.packing import digest
from psplib_energy.solvers.outside.functions.surroundings import (
    Drew,
    Send,
    forward_output,
)
from psplib_energy.solvers.outside.functions.workers import Order
from psplib_energy.solvers.outside.processes.family import in_background
from psplib_energy.solvers.parts.run import Stop


def main() -> None:
    """Carry out the orders on standard input, and report on standard output."""
    incoming, outgoing = _take_channel()
    sending = threading.RLock()

    def send(message: object) -> None:
        data = pickle.dumps(message)
        with sending, suppress(BrokenPipeError):
            outgoing.write(data)
            outgoing.flush()

    faulthandler.enable()
    forward_output(send)
    orders: queue.SimpleQueue[tuple[Order, Stop]] = queue.SimpleQueue()
    in_background(_listen, incoming, orders)
    while True:
        last_word = _carry_out(*orders.get(), send)
        sys.stdout.flush()
        sys.stderr.flush()
        send(last_word)


def _take_channel() -> tuple[IO[bytes], IO[bytes]]:
    """Move the standard streams out of the reach of what the function may print."""
    incoming = os.fdopen(os.dup(0), "rb")
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return incoming, outgoing


def _listen(incoming: IO[bytes], orders: queue.SimpleQueue[tuple[Order, Stop]]) -> None:
    """Queue each order. Any other message asks the latest to stop."""
    stop = Stop()
    with suppress(EOFError):
        while True:
            message = pickle.load(incoming)
            if isinstance(message, Order):
                stop = Stop()
                orders.put((message, stop))
            else:
                stop.request()


def _carry_out(order: Order, stop: Stop, send: Send) -> Finished | Unfit:
    call = order.call
    order.surroundings.adopt(f"{call.seed}:{call.instance.fingerprint}")
    try:
        unpacked = function, parameters = pickle.loads(order.packed)
        if isinstance(function, str):
            function = Function.named(function).call
    except Exception as error:
        return Unfit(f"another process cannot load it ({error})")

    digest(unpacked)  # the first pickling leaves marks of its own on some objects
    digest_before = digest(unpacked)
    states_before = generators.states()
    finished = call_function(function, parameters, call, stop, send)
    if order.must_not_change and digest(unpacked) != digest_before:
        return Unfit("it changes objects of the caller")
    for name, state in generators.states().items():
        if state != states_before[name]:
            send(Drew(name))
    return replace(finished, error=_pickled(finished.error))


def _pickled(error: object) -> bytes | None:
    with suppress(Exception):
        return None if error is None else cloudpickle.dumps(error)
    return None

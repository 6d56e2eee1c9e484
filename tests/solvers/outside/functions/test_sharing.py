"""A function that changes the caller's objects, or cannot be copied, stays with it."""

import heapq
import sys
import threading
import xml
from collections import defaultdict
from functools import cache, partial
from random import Random

import numpy as np
import pytest
from outside_solvers import TWO_JOBS, remarks, schedule

import psplib_energy as pe
from psplib_energy.solvers.outside.functions.packing import pack
from psplib_energy.solvers.outside.functions.sharing import why_shared
from psplib_energy.solvers.outside.functions.workers import POOL

SEEN = []
BY_NAME = defaultdict(list)
WEIGHTS = {"a": [1, 2]}
GENERATOR = Random(0)
CALLS = 0


def counting(search):
    global CALLS
    CALLS += 1


def with_a_log(log, search):
    log[0] = search


def note(value):
    SEEN.append(value)


class Recorder:
    def __call__(self, search):
        self.last = search

    def reading(self, search):
        search.random.shuffle(list(self.order))


def only_reading(search):
    order = list(WEIGHTS["a"])
    order.append(np.append(order, SEEN))
    order[0] = WEIGHTS.get("a")
    best = 0

    def improve():
        nonlocal best
        best += 1
        order.pop()

    improve()


def reason(solver):
    return why_shared(solver, pack(solver)[1])


@pytest.mark.parametrize(
    ("solver", "expected"),
    [
        (lambda search: SEEN.append(1), "it changes `SEEN`"),
        (lambda search: [BY_NAME[k].append(1) for k in "ab"], "it changes `BY_NAME`"),
        (lambda search: note(1), "it changes `SEEN`"),
        (lambda search, log=SEEN: log.extend("a"), "it changes `log`"),
        (lambda search: GENERATOR.random(), "it draws from `GENERATOR`"),
        (lambda search: eval("SEEN"), "it uses `eval`"),
        (partial(with_a_log, {}), "it changes `log`"),
        (Recorder(), "it changes `self`"),
        (counting, "it assigns to `CALLS`"),
        (Recorder().reading, ""),
        (only_reading, ""),
    ],
)
def test_plain_changes_are_seen_before_the_run(solver, expected):
    assert reason(solver) == expected


def test_a_list_and_a_counter_of_the_caller_see_every_run_once(caplog):
    seen = []
    calls = 0

    def solver(search):
        nonlocal calls
        calls += 1
        seen.append(search.submit(*schedule(5)))

    results = pe.solve([TWO_JOBS], solver, runs=3, workers=1)
    assert (calls, seen) == (3, [result.solution for result in results])
    (said,) = remarks(caplog)
    assert "runs in this process, because it assigns to `calls`" in said


def test_a_change_under_another_name_reaches_the_caller_too():
    heap = []
    pe.solve([TWO_JOBS], lambda search: heapq.heappush(heap, 1), runs=3, workers=1)
    assert heap == [1, 1, 1]

    log = []
    pe.solve(
        TWO_JOBS, lambda own: own.parameters["log"].append(2), parameters={"log": log}
    )
    assert log == [2]


def test_an_object_that_cannot_be_copied_keeps_working():
    lock = threading.Lock()

    def solver(search):
        with lock:
            search.submit(*schedule(5))

    assert pe.solve(TWO_JOBS, solver).makespan == 5


def test_a_cache_and_a_module_loaded_on_the_way_are_no_change(caplog):
    @cache
    def triangle(number):
        return number and number + triangle(number - 1)

    def solver(search):
        __import__("xml.dom")
        search.submit(*schedule(triangle(xml.dom.Node.TEXT_NODE)))

    assert pe.solve(TWO_JOBS, solver).makespan == 6
    assert not remarks(caplog)


def test_reading_a_captured_instance_is_no_change(caplog):
    (other,) = pe.generate(jobs=9, seed=3)
    pe.solve(TWO_JOBS, lambda search: (other.lb0, other.predecessors, other.cycle))
    assert not remarks(caplog)


@pytest.mark.parametrize("executable", ["no-such-python", "false"])
def test_an_embedded_python_that_cannot_start_another_keeps_working(
    monkeypatch, executable
):
    POOL.close()
    monkeypatch.setattr(sys, "executable", executable)
    assert pe.solve(TWO_JOBS, lambda search: search.submit(*schedule(5))).makespan == 5

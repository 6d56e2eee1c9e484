"""Ctrl-C on a command that searches: what was found is shown and kept, and the exit status is 130."""

import json
import signal
import threading

import pytest

import psplib_energy as pe
from psplib_energy.solvers.exact import bounds


@pytest.fixture
def ctrl_c_while_proving(monkeypatch):
    """Press Ctrl-C when the LP bounds of an instance other than the warm-up toy are reached."""
    relax = bounds.relax

    def interrupted(run, *arguments):
        if run.instance.name != "toy" and not run.stop.requested:
            stopped = threading.Event()
            run.stop.on_request(stopped.set)
            signal.raise_signal(signal.SIGINT)
            assert stopped.wait(60)
        return relax(run, *arguments)

    monkeypatch.setattr(bounds, "relax", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_front_shows_and_writes_its_points(cli, small_set, ctrl_c_while_proving):
    instance = small_set[0]
    result = cli(
        "front", f"set/{instance.name}.mm", "-o", "points.jsonl", "--json", status=130
    )
    shown = json.loads(result.stdout)["instances"]
    written = pe.read_solutions("points.jsonl")
    assert shown and [row["makespan"] for row in shown] == [
        solution.makespan for solution in written
    ]
    assert "Interrupted" in result.stderr


def test_the_front_function_returns_its_points(small_set, ctrl_c_while_proving):
    points = pe.front(small_set[0])
    assert points and not all(point.proven for point in points)


def test_bound_shows_what_it_has_proven(cli, small_set, ctrl_c_while_proving):
    result = cli("bound", "set", "--workers", 1, "--json", status=130)
    shown = json.loads(result.stdout)["instances"]
    assert 0 < len(shown) < len(small_set)
    assert all(0 < row["efficiency_bound"] <= 1 for row in shown)

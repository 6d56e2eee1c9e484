"""A user's own solver is counted and checked like ours."""

import naive
import pytest
from naive import SAMPLES

import psplib_energy as pe


def endless(search):
    instance, random = search.instance, search.random
    while True:
        order = naive.random_order(instance, random)
        numbers = [random.randint(1, len(job.modes)) for job in instance.jobs]
        search.decode([job + 1 for job in order], numbers)


def test_a_users_solver_is_ended_at_its_budget_and_has_a_trace():
    instance = naive.random_instance(1, 10, kind="energy")
    result = pe.solve(instance, endless, schedules=77)
    assert result.schedules == 77
    assert result.trace[-1][2] == pytest.approx(result.efficiency, abs=1e-6)
    assert pe.solve(instance, endless, schedules=77).solution == result.solution
    assert pe.solve(instance, endless, time_limit=0.1).solution is not None


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        (
            lambda search: search.decode([1, 2, 3, 4, 5, 99], [1] * 6),
            "each of the jobs",
        ),
        (
            lambda search: search.decode([1, 4, 2, 3, 5, 6], [1] * 6),
            "job 4 before its predecessor 2",
        ),
        (
            lambda search: search.decode([1, 2, 3, 4, 5, 6], [1, 7, 1, 1, 1, 1]),
            "no executable mode 7",
        ),
        (lambda search: search.submit([1] * 6, [0] * 6), "invalid schedule"),
        (lambda search: pe.Solution("tiny", [1] * 6, [0] * 6), "invalid schedule"),
    ],
)
def test_bad_input_never_reaches_a_kernel_and_a_bad_schedule_is_never_returned(
    solver, message
):
    (result,) = pe.solve([pe.read(SAMPLES / "tiny.sm")], solver)
    assert result.status == "failed"
    assert message in result.message
    assert result.solution is None

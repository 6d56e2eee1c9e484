"""Schedule generation against the textbook schemes, through the interface that users' solvers have."""

from dataclasses import replace
from random import Random

import naive
import pytest
from naive import SAMPLES

import psplib_energy as pe
from psplib_energy.formats.instances.draft import Draft

SHAPES = {
    "small": {},
    "long durations": {"longest": 40},
    "several words": {"resources": 20},
    "wide lanes": {"resources": 3, "scale": 10**8},
    "no resources": {"resources": 0},
}


def unlimited(instance):
    return replace(instance, limits=(10**6, 10**6))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("parallel", [False, True])
def test_schemes_give_the_textbook_schedule(parallel, backward, shape):
    for seed in range(15):
        instance = unlimited(naive.random_instance(seed, 8, **SHAPES[shape]))
        found = []

        def solver(search, found=found):
            for _ in range(4):
                order = naive.random_order(search.instance, search.random)
                numbers = [
                    search.random.randint(1, len(job.modes))
                    for job in search.instance.jobs
                ]
                options = {"parallel": parallel, "backward": backward}
                decoded = [
                    search.decode(
                        [job + 1 for job in order], numbers, improve=improve, **options
                    )
                    for improve in (False, True)
                ]
                found.append((order, numbers, *decoded))

        assert pe.solve(instance, solver).schedules == 4 * (1 + 3)
        for order, numbers, plain, improved in found:
            modes = naive.chosen(instance, numbers)
            # The parallel scheme may rank a successor of a job of duration 0 differently within one moment.
            if not parallel or all(mode.duration for mode in modes[1:-1]):
                assert list(plain.starts) == naive.schedule(
                    instance, order, modes, parallel, backward
                )
            assert naive.is_feasible(
                instance, numbers, plain.starts
            ) and naive.is_feasible(instance, numbers, improved.starts)
            assert improved.makespan <= plain.makespan


@pytest.mark.parametrize(
    "capacities", [(7,) * 15, (7,) * 33, (1, 8, 10**9, 5, 10**9, 10**9, 2)], ids=len
)
@pytest.mark.parametrize("duration", [3, 20])
def test_every_lane_of_the_packed_profile_binds_on_its_own(capacities, duration):
    """Two jobs fill every resource exactly. One unit more of any single resource must put them in a row.

    The capacities take one full word, three words, and lanes of unequal width; the longer jobs span two blocks.
    """
    halves = [capacity // 2 for capacity in capacities]
    rests = tuple(
        capacity - half for capacity, half in zip(capacities, halves, strict=True)
    )
    for scarce in (None, *range(len(capacities))):
        demands = tuple(
            half + (resource == scarce) for resource, half in enumerate(halves)
        )
        jobs = [pe.Job((pe.Mode(duration, own),), ()) for own in (rests, demands)]
        found = []

        def solver(search, found=found):
            for parallel in (
                False,
                False,
                True,
            ):  # the second decoding needs the profile cleared
                found.append(
                    search.decode([1, 2, 3, 4], [1] * 4, parallel=parallel).starts[1:3]
                )

        pe.solve(Draft(jobs, capacities).complete("lanes"), solver)
        assert found == [(0, 0 if scarce is None else duration)] * 3, scarce


def test_a_job_takes_an_earlier_gap():
    jobs = [
        pe.Job((pe.Mode(3, (1,)),), (1,)),
        pe.Job((pe.Mode(2, (2,)),), ()),
        pe.Job((pe.Mode(3, (1,)),), ()),
    ]
    result = pe.solve(
        Draft(jobs, (2,)).complete("gap"),
        lambda search: search.decode([1, 2, 3, 4, 5], [1] * 5),
    )
    assert result.solution.starts == (0, 0, 3, 0, 5)


def test_a_users_solver_is_ended_at_its_budget_and_has_a_trace():
    def endless(search):
        while True:
            order = naive.random_order(search.instance, search.random)
            search.decode(
                [job + 1 for job in order],
                [
                    search.random.randint(1, len(job.modes))
                    for job in search.instance.jobs
                ],
            )

    instance = naive.random_instance(1, 10, kind="energy")
    result = pe.solve(instance, endless, schedules=77)
    assert result.schedules == 77 and result.trace[-1][2] == pytest.approx(
        result.efficiency, abs=1e-6
    )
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
    assert (
        result.status == "failed"
        and message in result.message
        and result.solution is None
    )


def test_what_would_overflow_is_refused():
    long = Draft(
        [pe.Job((pe.Mode(10**6, (1,), (10**9,)),), ())] * 11, (1,), (10**15,), 0
    ).complete("long")
    with pytest.raises(pe.InputError, match="past the solvers' limit"):
        pe.solve(long)
    choice = (pe.Mode(9000, (1,), (1,)), pe.Mode(1, (1,), (10**9,)))
    with pytest.raises(pe.InputError, match="64-bit"):
        pe.solve(
            Draft([pe.Job(choice, ())] * 1000, (1,), (10**15,), 0).complete("large")
        )


def test_the_largest_capacity_is_not_wrapped():
    jobs = [
        pe.Job((pe.Mode(Random(job).randint(1, 5), (10**9, 10**9)),), ())
        for job in range(4)
    ]
    instance = Draft(jobs, (10**15, 10**9)).complete("wide")
    assert pe.solve(instance, schedules=20).makespan == instance.horizon

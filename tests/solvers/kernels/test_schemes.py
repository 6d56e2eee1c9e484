"""Schedule generation against the textbook, through the interface of users' solvers."""

from dataclasses import replace

import naive
import pytest
from held_schedules import holding_pair

import psplib_energy as pe
from psplib_energy.formats.instances.draft import Draft
from psplib_energy.solvers.kernels.arrays import FORWARD, NO_COST
from psplib_energy.solvers.kernels.compiler import entry
from psplib_energy.solvers.kernels.schemes import justify

SHAPES = {
    "small": {},
    "long durations": {"longest": 40},
    "several words": {"resources": 20},
    "wide bit fields": {"resources": 3, "scale": 10**8},
    "no resources": {"resources": 0},
}


def decode_random_lists(instance, **options):
    """Four random pairs of lists, each with a plain and an improved schedule."""
    found = []

    def solver(search):
        random = search.random
        for _ in range(4):
            order = naive.random_order(instance, random)
            numbers = [random.randint(1, len(job.modes)) for job in instance.jobs]
            jobs = [job + 1 for job in order]
            plain = search.decode(jobs, numbers, **options)
            improved = search.decode(jobs, numbers, improve=True, **options)
            found.append((order, numbers, plain, improved))

    assert pe.solve(instance, solver).schedules == 4 * (1 + 3)
    return found


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("parallel", [False, True])
def test_schemes_give_the_textbook_schedule(parallel, backward, shape):
    for seed in range(15):
        limited = naive.random_instance(seed, 8, **SHAPES[shape])
        instance = replace(limited, limits=(10**6, 10**6))
        found = decode_random_lists(instance, parallel=parallel, backward=backward)
        for order, numbers, plain, improved in found:
            modes = naive.chosen(instance, numbers)
            # Within one moment, the parallel scheme may rank a successor of a job of
            # duration 0 differently.
            if not parallel or all(mode.duration for mode in modes[1:-1]):
                textbook = naive.schedule(instance, order, modes, parallel, backward)
                assert list(plain.starts) == textbook
            assert naive.is_feasible(instance, numbers, plain.starts)
            assert naive.is_feasible(instance, numbers, improved.starts)
            assert improved.makespan <= plain.makespan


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


@entry
def justified(project, space, order, modes, direction):
    return justify(project, space, order, modes, direction, NO_COST)


@pytest.mark.parametrize(("units", "used"), [(3, 0), (4, 4), (9, 4)])
def test_justification_costs_two_schedules_or_is_left_out(units, used):
    engine, modes = holding_pair(units)
    justified(engine.project, engine.space, engine.order, modes, FORWARD)
    assert engine.space.counters.used == used

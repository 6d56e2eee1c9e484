"""The quick test of a schedule, against the careful one and a naive one."""

from dataclasses import replace
from random import Random

import naive
import pytest

import psplib_energy as pe
from psplib_energy.model.job_grid import JobGrid
from psplib_energy.validators.quick_feasibility import feasible_figures


def side_by_side(demands, capacities, **more):
    """Unordered jobs of one period, each with a row of ``demands``, in a grid."""
    sink = len(demands) + 2
    successors = [bytes(range(2, sink)), *[bytes([sink])] * len(demands), b""]
    cells = b"".join(bytes([1, *row]) for row in demands)
    grid = JobGrid.of(cells, successors, 1, len(capacities), 0)
    return pe.Instance("p", grid, capacities, **more)


def all_at_once(instance):
    starts = [0] * (instance.job_count - 1) + [1]
    return pe.Solution(instance.name, [1] * instance.job_count, starts)


def test_it_accepts_exactly_the_feasible_schedules(tmp_path):
    accepted = []
    for seed in range(40):
        random = Random(seed)
        (plain,) = pe.generate(jobs=10, seed=seed)
        middle = (plain.e_min + plain.e_max) // 2
        plain = replace(plain, limits=(middle + random.randint(0, 5),))
        pe.write(plain, tmp_path / f"{plain.name}.mm")
        instance = pe.read(tmp_path / f"{plain.name}.mm")
        for _ in range(25):
            numbers = [random.randint(1, len(job.modes)) for job in plain.jobs]
            modes = naive.chosen(plain, numbers)
            starts = naive.schedule(plain, naive.random_order(plain, random), modes)
            starts[random.randrange(len(starts))] += random.randint(-1, 2)
            solution = pe.Solution(plain.name, numbers, starts)

            figures = feasible_figures(instance, numbers, starts)
            accepted.append(figures is not None)
            assert accepted[-1] == naive.is_feasible(plain, numbers, starts)
            assert pe.score(instance, solution) == pe.score(plain, solution)
    assert 100 < sum(accepted) < 900


@pytest.mark.parametrize("resources", [1, 4, 5])
def test_the_greatest_loads_of_a_grid_are_summed_exactly(resources):
    demands = [[254] * resources] * 252
    load = 254 * 252
    enough = side_by_side(demands, (load,) * resources)
    assert pe.score(enough, all_at_once(enough)).valid
    for short in range(resources):
        capacities = [load - (resource == short) for resource in range(resources)]
        instance = side_by_side(demands, capacities)
        (problem,) = pe.score(instance, all_at_once(instance)).problems
        assert problem.startswith(f"resource R {short + 1}: {load} units")


def test_a_deadline_is_left_to_the_careful_check():
    instance = side_by_side([[1], [1]], (1,), deadline=2)
    late = pe.Solution("p", [1, 1, 1, 1], [0, 0, 2, 3])
    assert instance.grid
    assert pe.score(instance, late).problems[0].startswith("deadline")


def test_a_feasible_schedule_with_a_wrong_claim_is_refused():
    instance = side_by_side([[1], [1]], (2,))
    solution = replace(all_at_once(instance), makespan=2)
    assert pe.score(instance, solution).fault == "wrong claim"

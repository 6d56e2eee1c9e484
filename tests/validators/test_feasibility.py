"""The constraint checks, against a period-by-period check."""

from dataclasses import replace
from random import Random

import naive
from solved_samples import TINY, TINY_SOLUTION

import psplib_energy as pe


def test_the_verdict_agrees_with_a_period_by_period_check():
    verdicts = []
    for seed in range(600):
        random = Random(seed)
        instance = naive.random_instance(seed)
        numbers = [random.randint(1, len(job.modes)) for job in instance.jobs]
        starts = naive.schedule(
            instance,
            naive.random_order(instance, random),
            naive.chosen(instance, numbers),
        )
        starts[random.randrange(len(starts))] += random.randint(-2, 2)
        verdicts.append(
            pe.score(instance, pe.Solution(instance.name, numbers, starts)).valid
        )
        assert verdicts[-1] == naive.is_feasible(instance, numbers, starts), seed
    assert 50 < sum(verdicts) < 550


def test_every_violation_is_listed():
    problems = pe.score(
        replace(TINY, limits=(TINY.e_min,)), replace(TINY_SOLUTION, starts=(0,) * 6)
    ).problems
    kinds = [problem.partition(":")[0] for problem in problems]
    assert kinds.count("precedence") == 4
    assert {"resource R 1", "resource R 2", "energy budget N 1"} <= set(kinds)


def test_a_schedule_may_end_far_past_the_horizon():
    late = replace(
        TINY_SOLUTION, starts=[start + 10**12 for start in TINY_SOLUTION.starts]
    )
    assert pe.score(TINY, late).makespan == 10**12 + 12

"""Sweeps on their own, against a search of all start times."""

from dataclasses import replace

from naive_over_time import exhaustive_optimum, random_instance

from psplib_energy.model import Objective
from psplib_energy.solvers.memetic.over_time.sweeping import Sweeper, can_be_swept
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run


def test_sweeps_alone_find_the_shortest_schedule_of_tiny_instances():
    solved = 0
    for seed in range(40):
        drawn = random_instance(seed, quota=True, deadline=seed % 3 == 0)
        jobs = tuple(job._replace(modes=job.modes[:1]) for job in drawn.jobs)
        instance = replace(drawn, jobs=jobs, limits=(99,))
        if not can_be_swept(instance):
            continue
        run = Run(instance, Objective.of(instance, "makespan"), 0, 10_000, None, {})
        with Engine(run) as engine:
            Sweeper(engine).search(10, run.cost_bound)
            assert not engine.meters.drawn.any()
        assert run.used <= 10_000
        assert run.cost == exhaustive_optimum(instance, "makespan"), seed
        solved += run.cost is not None
    assert solved > 10

"""`Search.decode` under quotas, against the plain feasibility check."""

import itertools
from dataclasses import replace

import naive
from naive_over_time import random_instance

from psplib_energy.model import Objective
from psplib_energy.solvers.outside.search import Search
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run

OPTIONS = ("parallel", "backward", "improve")


def test_every_way_of_decoding_keeps_the_quotas_and_leaves_the_meters_empty():
    decoded = 0
    for seed in range(40):
        instance = replace(random_instance(seed, 6, quota=True), limits=(99,))
        run = Run(instance, Objective.of(instance), 0, None, None, {})
        with Engine(run) as engine:
            if run.infeasible:
                continue
            search = Search(engine)
            order = [job + 1 for job in instance.order]
            for flags in itertools.product([False, True], repeat=3):
                options = dict(zip(OPTIONS, flags, strict=True))
                modes = [search.random.choice(own) + 1 for own in engine.choices]
                before = search.schedules
                solution = search.decode(order, modes, **options)
                assert naive.is_feasible(instance, modes, solution.starts), seed
                assert not engine.meters.drawn.any()
                turns = options["backward"] and instance.cycle > 1
                assert search.schedules - before == 1 + turns + 2 * options["improve"]
                decoded += 1
    assert decoded > 100

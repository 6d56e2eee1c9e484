"""The exhaustive count of lists against a naive one."""

import naive
import numpy as np
from naive import SAMPLES

import psplib_energy as pe
from psplib_energy.solvers.published.redundancy import count_lists


def test_the_exhaustive_count_of_lists():
    instance = pe.read(SAMPLES / "v1/set/tiny.mm")
    modes = naive.chosen(instance, (1, 2, 2, 2, 2, 1))
    orders = {
        tuple(naive.random_order(instance, naive.Random(seed))) for seed in range(200)
    }
    schedules = {
        tuple(naive.schedule(instance, list(order), modes)) for order in orders
    }
    distinct = np.prod([len(set(job.modes)) for job in instance.jobs])
    assert count_lists(instance) == (len(orders), len(schedules), 81, distinct)

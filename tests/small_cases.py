"""Instances small enough for exhaustive search, with their true optima."""

from functools import cache

import naive

from psplib_energy.model import Objective

KINDS = ["general", "energy", "budget"]
OBJECTIVES = ["efficiency", "makespan", "weighted"]


@cache
def case(seed, kind):
    """A random instance of five jobs, and its true makespan-energy front."""
    instance = naive.random_instance(seed, 5, kind=kind)
    return instance, naive.exhaustive_front(instance)


def optimum(instance, front, objective):
    """The least cost on a front at α = 0.3, or None if there is no schedule."""
    return min(
        (Objective.of(instance, objective, 0.3).cost(*point) for point in front),
        default=None,
    )

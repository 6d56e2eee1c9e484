"""The settings of a round, for the plain search and the one over time alike."""

from typing import NamedTuple

from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.parts.engine import Engine

# The weight of one schedule in the criticalities.
SEED_WEIGHT = 0.03
CHILD_WEIGHT = 0.01


class Plan(NamedTuple):
    """What is fixed for one round."""

    topological: Array
    cost_bound: int  # a cost that cannot be beaten
    seed_noise: float
    reluctance: float  # a mode change that loses this much has chance 1 / e
    second_pass: float  # its chance at first; the used share of the budget is added


def plan_round(engine: Engine, schedules: int) -> Plan:
    """The settings for a round with a budget of ``schedules``."""
    jobs = engine.project.real_jobs
    # A budget that is large for the project's size is better spent on variety.
    relative_budget = schedules / jobs**2
    seed_noise = min(1.5 * relative_budget**0.3, 6.0)
    return Plan(
        topological=engine.order,
        cost_bound=engine.run.cost_bound,
        seed_noise=seed_noise,
        reluctance=seed_noise / 4,
        second_pass=relative_budget / 50,
    )

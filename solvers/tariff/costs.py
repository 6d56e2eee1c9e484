"""What a job's energy costs at each start, as kernels compute it.

These costs are floats, because the exact ones may have hundreds of digits. They only
steer a search: whatever is reported is computed again, exactly.
"""

from typing import NamedTuple

import numpy as np

from psplib_energy.model import Tariff
from psplib_energy.solvers.kernels.arrays import (
    Array,
    Project,
    by_reference,
    check_table,
)
from psplib_energy.solvers.kernels.compiler import inline, unsigned

_SAMPLES = 60  # places for each job, from which its spread is estimated
_GOLDEN_RATIO = 0.618034  # its multiples fall evenly, and in step with no cycle


@by_reference
class Costs(NamedTuple):
    """The tariff and the modes' powers, from which a cost takes three look-ups."""

    prices_before: Array  # [period]: the sum of all earlier prices
    power: Array  # [mode]: the energy that it draws in a period


def pack_costs(project: Project, tariff: Tariff, horizon: int) -> Costs:
    """The costs of jobs that finish by the ``horizon``."""
    check_table("the prices", horizon + 1)
    prices = np.array(tariff.prices[:horizon], np.float64)
    prices_before = np.zeros(horizon + 1, np.float64)
    np.cumsum(np.resize(prices, horizon), out=prices_before[1:])
    return Costs(prices_before, project.energy / np.maximum(project.duration, 1))


@inline
def cost_at(project: Project, costs: Costs, mode: int, start: int) -> float:
    """The cost of a mode that starts at this time."""
    finish = unsigned(start + project.duration[mode])
    prices = costs.prices_before[finish] - costs.prices_before[unsigned(start)]
    return costs.power[mode] * prices


def spreads(project: Project, costs: Costs) -> Array:
    """[job]: the standard deviation of its cost over its modes and all start times."""
    horizon = len(costs.prices_before) - 1
    first_mode = project.first_mode.astype(np.int64)
    sample = np.arange(_SAMPLES, dtype=np.int64)[:, None]
    modes = first_mode[:-1] + sample % np.diff(first_mode)
    durations = np.minimum(project.duration[modes], horizon)
    shares = sample * _GOLDEN_RATIO % 1
    starts = (shares * (horizon - durations + 1)).astype(np.int64)
    prices = costs.prices_before[starts + durations] - costs.prices_before[starts]
    sampled = costs.power[modes] * prices
    return np.std(sampled - sampled[0], axis=0)

"""SplitMix64: each run owns its state, so results do not depend on threads or on numpy's version."""

import numpy as np

from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.kernels.compiler import inline


@inline
def _bits(state: Array) -> np.uint64:
    z = state[0] + np.uint64(0x9E3779B97F4A7C15)
    state[0] = z
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def below(state: Array, count: int) -> int:
    """Uniform on ``0..count − 1``."""
    return int(
        np.int64(((_bits(state) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))
    )


@inline
def uniform(state: Array) -> float:
    """Uniform on [0, 1)."""
    return float(np.int64(_bits(state) >> np.uint64(11))) * 2.0**-53

"""Random numbers by SplitMix64.

Each run owns its generator, so results depend neither on threads nor on numpy's
version.
"""

import numpy as np

from psplib_energy.solvers.kernels.arrays import Record
from psplib_energy.solvers.kernels.compiler import inline


@inline
def _next_bits(random: Record) -> np.uint64:
    bits = random.state + np.uint64(0x9E3779B97F4A7C15)
    random.state = bits
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def below(random: Record, count: int) -> int:
    """Uniform on ``0..count − 1``: a 32-bit fraction times ``count``, rounded down."""
    fraction = _next_bits(random) >> np.uint64(32)
    scaled = (fraction * np.uint64(count)) >> np.uint64(32)
    return int(np.int64(scaled))


@inline
def uniform(random: Record) -> float:
    """Uniform on [0, 1)."""
    mantissa = np.int64(_next_bits(random) >> np.uint64(11))
    return float(mantissa) * 2.0**-53

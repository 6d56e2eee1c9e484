"""Sets of up to 126 jobs as two words, which kernels keep in registers."""

from numba.cpython.unsafe.numbers import trailing_zeros

from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.kernels.compiler import inline, signed, unsigned

JobSet = tuple[int, int]

_BITS = 63
CAPACITY = 2 * _BITS


@inline
def only(job: int) -> JobSet:
    """The set of one job."""
    job = signed(job)
    return (1 << job, 0) if job < _BITS else (0, 1 << job - _BITS)


@inline
def load(table: Array, row: int) -> JobSet:
    """The set in a row of a table with two columns."""
    return table[unsigned(row), 0], table[unsigned(row), 1]


@inline
def store(table: Array, row: int, jobs: JobSet) -> None:
    """The inverse of `load`."""
    table[unsigned(row), 0], table[unsigned(row), 1] = jobs


@inline
def both(one: JobSet, other: JobSet) -> JobSet:
    """The intersection."""
    return one[0] & other[0], one[1] & other[1]


@inline
def either(one: JobSet, other: JobSet) -> JobSet:
    """The union."""
    return one[0] | other[0], one[1] | other[1]


@inline
def without(one: JobSet, other: JobSet) -> JobSet:
    """The difference."""
    return one[0] & ~other[0], one[1] & ~other[1]


@inline
def has_any(jobs: JobSet) -> bool:
    """Whether the set is not empty."""
    return jobs[0] | jobs[1] != 0


@inline
def first(jobs: JobSet) -> int:
    """The lowest job of a set that is not empty."""
    low, high = jobs
    return unsigned(trailing_zeros(low) if low else _BITS + trailing_zeros(high))


@inline
def rest(jobs: JobSet) -> JobSet:
    """The set without its lowest job."""
    low, high = jobs
    return low & low - 1, high if low else high & high - 1

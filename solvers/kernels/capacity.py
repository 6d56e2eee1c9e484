"""The home of one assumption: a resource has the same capacity in every period.

Kernels read a capacity only through this module. The profile is reset from one number,
whichever way time runs. The parallel scheme and the exact search need no profile: no
job starts later than their current time, so what is free then stays free.
"""

import numpy as np

from psplib_energy.solvers.kernels.arrays import Array, Project
from psplib_energy.solvers.kernels.compiler import inline


def idle_profile(project: Project, periods: int) -> Array:
    """[word, period]: the profile in which nothing is booked."""
    return np.repeat(project.words["capacity"][:, None], periods, axis=1)


@inline
def constant_capacity(project: Project, word: int) -> int:
    """The packed capacities of one word, in any period."""
    return project.words[word].capacity


@inline
def reset_profile(project: Project, profile: Array, periods: int) -> None:
    """Free the first ``periods`` periods."""
    for word in range(len(project.words)):
        capacity = constant_capacity(project, word)
        for period in range(periods):
            profile[word, period] = capacity


@inline
def reset_free(project: Project, free: Array) -> None:
    """Set what is free to the whole capacity."""
    for word in range(len(free)):
        free[word] = constant_capacity(project, word)


@inline
def fits_throughout(project: Project, free: Array, mode: int) -> bool:
    """Whether a mode fits in all its periods, given what is ``free`` in its first."""
    # The first word stands apart because there is seldom a second.
    cleared = ~(free[0] - project.demand[0, mode]) & project.words[0].guards
    for word in range(1, len(free)):
        left = free[word] - project.demand[word, mode]
        cleared |= ~left & project.words[word].guards
    return cleared == 0

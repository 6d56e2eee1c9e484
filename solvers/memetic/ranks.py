"""Ranks: whole numbers by which a pool orders its members, the least first.

Where periods alone decide, most schedules tie. A period then spans TIES ranks, among
which a search parts schedules by how near they are to being shorter.
"""

from psplib_energy.solvers.kernels.arrays import NO_COST, Project
from psplib_energy.solvers.kernels.compiler import inline

TIES = 2**12
_LARGEST_MISS = 2**40


@inline
def counts_periods(project: Project, cost: int) -> bool:
    """Whether a cost is a makespan, or by how far a schedule misses a limit."""
    return cost >= NO_COST or not (project.product_weight or project.energy_weight)


@inline
def least_rank(project: Project, cost: int) -> int:
    """The best rank that a schedule of this cost can have."""
    if cost >= NO_COST:
        return NO_COST + min(cost - NO_COST, _LARGEST_MISS) * TIES
    return cost * TIES if counts_periods(project, cost) else cost

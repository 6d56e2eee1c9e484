"""How schedules are ranked in the pool: by a whole number, the least first.

A schedule that misses the deadline or a limit ranks behind all that do not, by how far
it misses. Where periods alone decide, most schedules tie, and *crowding* parts them.
"""

from psplib_energy.solvers.kernels.arrays import NO_COST, Project, Workspace
from psplib_energy.solvers.kernels.compiler import inline
from psplib_energy.solvers.memetic.pool import Pool, member_cost

ANY_RANK = 2**63 - 1
_TIES = 2**12  # ranks for one period
_LARGEST_MISS = 2**40
_LAST_PERIODS = 2


@inline
def _counts_periods(project: Project, cost: int) -> bool:
    return cost >= NO_COST or not (project.product_weight or project.energy_weight)


@inline
def least_rank(project: Project, cost: int) -> int:
    """The best rank that a schedule of this cost can have."""
    if cost >= NO_COST:
        return NO_COST + min(cost - NO_COST, _LARGEST_MISS) * _TIES
    return cost * _TIES if _counts_periods(project, cost) else cost


@inline
def rank_latest(project: Project, space: Workspace, cost: int) -> int:
    """The latest schedule's rank.

    Its crowding is how far its jobs reach into its last periods. The less they do, the
    nearer it is to being shorter.
    """
    crowding = 0
    if _counts_periods(project, cost):
        threshold = space.counters.latest_makespan - _LAST_PERIODS
        for job in range(1, project.jobs - 1):
            crowding += max(space.finish[job] - threshold, 0)
    return least_rank(project, cost) + min(crowding, _TIES - 1)


@inline
def admission_rank(pool: Pool) -> int:
    """The worst rank with which a child joins. With room left, even a late one does."""
    if pool.census.members < pool.census.allowed:
        return ANY_RANK
    return member_cost(pool, pool.census.worst)

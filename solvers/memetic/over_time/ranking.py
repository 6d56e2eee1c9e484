"""How schedules are ranked under a deadline and quotas.

A schedule that misses the deadline or a limit ranks behind all that do not, by how far
it misses. Where periods alone decide, most schedules tie, and *crowding* parts them.
"""

from psplib_energy.solvers.kernels.arrays import Project, Workspace
from psplib_energy.solvers.kernels.compiler import inline
from psplib_energy.solvers.memetic.pool import Pool, member_cost
from psplib_energy.solvers.memetic.ranks import TIES, counts_periods, least_rank

ANY_RANK = 2**63 - 1
_LAST_PERIODS = 2


@inline
def rank_latest(project: Project, space: Workspace, cost: int) -> int:
    """The latest schedule's rank.

    Its crowding is how far its jobs reach into its last periods. The less they do, the
    nearer it is to being shorter.
    """
    crowding = 0
    if counts_periods(project, cost):
        threshold = space.counters.latest_makespan - _LAST_PERIODS
        for job in range(1, project.jobs - 1):
            crowding += max(space.finish[job] - threshold, 0)
    return least_rank(project, cost) + min(crowding, TIES - 1)


@inline
def admission_rank(pool: Pool) -> int:
    """The worst rank with which a child joins. With room left, even a late one does."""
    if pool.census.members < pool.census.allowed:
        return ANY_RANK
    return member_cost(pool, pool.census.worst)

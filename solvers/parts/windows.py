"""The times that a model has to cover: its horizon, and each mode's starts."""

from collections.abc import Iterator, Sequence

from psplib_energy.model import Instance, Quota, network
from psplib_energy.solvers.parts.run import Run

Windows = dict[tuple[int, int], range]  # [job, 0-based mode]: the possible starts


def planning_horizon(run: Run) -> int:
    """No optimal schedule is longer than the run's best cost allows at e_min."""
    instance, objective = run.instance, run.objective
    if run.cost is None or not (objective.product or objective.time):
        return instance.safe_horizon
    fixed_cost = objective.cost(0, instance.e_min)
    per_period = objective.cost(1, instance.e_min) - fixed_cost
    if not per_period:
        return instance.safe_horizon
    return min(instance.safe_horizon, (run.cost - fixed_cost) // per_period)


def start_windows(
    instance: Instance, choices: Sequence[Sequence[int]], horizon: int
) -> Windows:
    """The starts that precedence leaves, with all other jobs in their shortest mode."""
    shortest = [min(job.modes).duration for job in instance.jobs]
    last_first = instance.order[::-1]
    heads = network.earliest_starts(instance.successors, instance.order, shortest)
    tails = network.earliest_starts(instance.predecessors, last_first, shortest)
    windows = {}
    for job, own in enumerate(choices):
        for mode in own:
            latest = horizon - tails[job] - instance.jobs[job].modes[mode].duration
            windows[job, mode] = range(heads[job], latest + 1)
    return windows


def intervals_within(quota: Quota, begin: int, end: int) -> range:
    """The numbers of the intervals that hold a period from ``begin`` to ``end - 1``."""
    return range(begin // quota.length, -(-end // quota.length))


def overlaps(quota: Quota, start: int, finish: int) -> Iterator[tuple[int, int]]:
    """Each limited interval that a job runs in, with the periods that it runs there."""
    for interval in intervals_within(quota, start, finish):
        if quota.limit(interval) is not None:
            begin = interval * quota.length
            yield interval, min(finish, begin + quota.length) - max(start, begin)

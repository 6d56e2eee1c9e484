"""A quick test of a schedule on an instance whose jobs are in a grid.

It may only accept. Whatever it does not accept goes to `feasibility`, which checks job
by job and gives every message. The tests hold the two against each other.
"""

from array import array
from collections.abc import Sequence
from itertools import accumulate
from operator import add, gt

from psplib_energy.model import Instance
from psplib_energy.model.constraints import NON_RENEWABLES, RENEWABLES, constraints_of

_TESTED = {RENEWABLES, NON_RENEWABLES}  # so that a new kind is never passed over
_LONGEST = 2000  # makespan, past which a list of periods costs more than it saves
# A 64-bit word holds four loads. None can spill into the next, since all the demands of
# a grid add up to less than 2^16.
_LOADS_PER_WORD = 4


def feasible_figures(
    instance: Instance, mode_numbers: Sequence[int], starts: Sequence[int]
) -> tuple[int, int | None] | None:
    """The makespan and energy of a schedule that is surely feasible; else None.

    The modes must exist.
    """
    grid = instance.grid
    if grid is None or grid.renewable > _LOADS_PER_WORD:
        return None
    if not _TESTED.issuperset(constraints_of(instance)):
        return None
    durations, demands, consumption = grid.chosen_columns(mode_numbers)
    finishes = list(map(add, starts, durations))
    makespan = max(finishes)
    if min(starts) < 0 or makespan > _LONGEST:
        return None
    for finish, successors in zip(finishes, grid.successors(), strict=True):
        for successor in successors:
            if starts[successor] < finish:
                return None
    peaks = _peak_loads(demands, starts, finishes, makespan)
    totals = list(map(sum, consumption))
    if any(map(gt, peaks + totals, instance.capacities + instance.limits)):
        return None
    resource = instance.energy_resource
    return makespan, None if resource is None else totals[resource]


def _peak_loads(
    demands: Sequence[bytes],
    starts: Sequence[int],
    finishes: Sequence[int],
    makespan: int,
) -> list[int]:
    """The most that is used at once of each resource, all summed in one sweep."""
    by_job = array("H", [0]) * (_LOADS_PER_WORD * len(starts))
    for resource, amounts in enumerate(demands):
        by_job[resource::_LOADS_PER_WORD] = array("H", list(amounts))
    words = array("Q", by_job.tobytes())

    changes = [0] * (makespan + 1)
    for start, finish, word in zip(starts, finishes, words, strict=True):
        changes[start] += word
        changes[finish] -= word

    by_period = array("H", array("Q", list(accumulate(changes))).tobytes())
    return [
        max(by_period[resource::_LOADS_PER_WORD]) for resource in range(len(demands))
    ]

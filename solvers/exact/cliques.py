"""Cliques: sets of jobs no two of which can overlap, by precedence or by resources.

The jobs of a clique run one after another, so their durations bound the makespan.
A set of jobs is a bit set: an integer whose bit j stands for job j.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from psplib_energy.model import Instance, network
from psplib_energy.solvers.kernels.arrays import Array, demand_table

_FILLED = 10  # cliques of each sweep that are filled up greedily
_EVERY_JOB = -1


class _Clique(NamedTuple):
    """A clique under construction. Cliques compare by weight first."""

    weight: float
    jobs: int
    candidates: int  # the jobs that conflict with every member

    def admits(self, job: int) -> bool:
        return bool(self.candidates >> job & 1)

    def joined_by(self, job: int, duration: float, conflicts: int) -> "_Clique":
        return _Clique(
            self.weight + duration, self.jobs | 1 << job, self.candidates & conflicts
        )


def bit_set(jobs: Iterable[int]) -> int:
    """The bit set of some distinct jobs."""
    return sum(1 << job for job in jobs)


def members(bits: int) -> Iterator[int]:
    """The jobs of a bit set, in rising order."""
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


def least_demands(instance: Instance, choices: Sequence[Sequence[int]]) -> Array:
    """[job, resource]: what a job needs in whichever mode."""
    least = []
    for job, own in zip(instance.jobs, choices, strict=True):
        demands = demand_table(instance, [job.modes[mode] for mode in own])
        least.append(demands.min(axis=0))
    return np.array(least, np.int64)


def conflict_sets(instance: Instance, demands: Array) -> list[int]:
    """For each job, the bit set of jobs that it cannot overlap."""
    after = network.descendants(instance.successors, instance.order)
    before = network.descendants(instance.predecessors, instance.order[::-1])
    capacities = np.array(instance.capacities, np.int64)
    conflicts = []
    for job, own in enumerate(demands):
        overloads = (demands + own > capacities).any(axis=1)
        packed = np.packbits(overloads, bitorder="little").tobytes()
        by_resources = int.from_bytes(packed, "little")
        by_precedence = after[job] | before[job]
        conflicts.append((by_resources | by_precedence) & ~(1 << job))
    return conflicts


def heavy_cliques(
    conflicts: list[int], durations: Sequence[float], times: Sequence[float]
) -> list[tuple[float, int]]:
    """Heavy cliques as (weight, bit set), heaviest first.

    A sweep in order of time adds each job to the heaviest clique that admits it, like
    a longest-path search. The best cliques are then filled up greedily.
    """
    lasting = [job for job, duration in enumerate(durations) if duration > 0]
    by_time = sorted(lasting, key=lambda job: times[job])
    longest_first = sorted(by_time, key=lambda job: -durations[job])
    found = set()
    for sweep in (by_time, by_time[::-1]):
        cliques = [_Clique(weight=0.0, jobs=0, candidates=_EVERY_JOB)]
        for job in sweep:
            # `admits`, spelt out because this loop is quadratic.
            heaviest = max(each for each in cliques if each.candidates >> job & 1)
            cliques.append(heaviest.joined_by(job, durations[job], conflicts[job]))
        for clique in sorted(cliques)[-_FILLED:]:
            for job in longest_first:
                if clique.admits(job):
                    clique = clique.joined_by(job, durations[job], conflicts[job])
            found.add((round(clique.weight, 9), clique.jobs))
    return sorted(found, reverse=True)

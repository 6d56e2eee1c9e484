"""Sets of jobs no two of which can overlap, by precedence or by resources. They run one after another."""

from collections.abc import Iterator, Sequence

import numpy as np

from psplib_energy.model import Instance, network
from psplib_energy.solvers.kernels.arrays import Array, demand_table


def members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


def least_demands(instance: Instance, choices: Sequence[Sequence[int]]) -> Array:
    """[job, resource]: what a job needs in whichever mode."""
    tables = (
        demand_table(instance, [job.modes[m] for m in own])
        for job, own in zip(instance.jobs, choices, strict=True)
    )
    return np.array([table.min(axis=0) for table in tables], np.int64)


def conflict_sets(instance: Instance, demands: Array) -> list[int]:
    """For each job, the bit set of jobs that it cannot overlap."""
    after = network.descendants(instance.successors, instance.order)
    before = network.descendants(instance.predecessors, instance.order[::-1])
    capacities = np.array(instance.capacities, np.int64)
    conflicts = []
    for job, own in enumerate(demands):
        crowded = np.packbits(
            (demands + own > capacities).any(axis=1), bitorder="little"
        )
        conflicts.append(
            (int.from_bytes(crowded.tobytes(), "little") | after[job] | before[job])
            & ~(1 << job)
        )
    return conflicts


def heavy_cliques(
    conflicts: list[int], durations: Sequence[float], times: Sequence[float]
) -> list[tuple[float, int]]:
    """Heavy cliques with their weights, heaviest first: a longest-path search in time order, then a greedy fill."""
    jobs = sorted(
        (job for job, duration in enumerate(durations) if duration > 0),
        key=times.__getitem__,
    )
    longest_first = sorted(jobs, key=lambda job: -durations[job])
    found = set()
    for sequence in (jobs, jobs[::-1]):
        chains: list[tuple[float, int, int]] = [
            (0.0, 0, -1)
        ]  # weight, members, jobs that conflict with all of them
        for job in sequence:
            weight, bits, common = max(chain for chain in chains if chain[2] >> job & 1)
            chains.append(
                (weight + durations[job], bits | 1 << job, common & conflicts[job])
            )
        for weight, bits, common in sorted(chains)[-10:]:
            for job in longest_first:
                if common >> job & 1:
                    weight, bits, common = (
                        weight + durations[job],
                        bits | 1 << job,
                        common & conflicts[job],
                    )
            found.add((round(weight, 9), bits))
    return sorted(found, reverse=True)

"""Limits on what runs in one period: the resources, and the cuts found so far.

A limit weighs *loads*. Load j is the share of job j that is running. Where modes
differ in their demands, the jobs' loads are followed by one for each mode. The
sink, once started, runs for ever and uses up every limit: what is left is the share of
the schedules that have not ended.
"""

import math
from typing import NamedTuple

import numpy as np

from psplib_energy.model import limits
from psplib_energy.model.certificate import Cut
from psplib_energy.solvers.exact.cliques import conflict_sets
from psplib_energy.solvers.kernels.arrays import Array
from psplib_energy.solvers.kernels.compiler import entry, unsigned
from psplib_energy.solvers.time_indexed import heavy_sets, separation
from psplib_energy.solvers.time_indexed.products import PERIODS
from psplib_energy.solvers.time_indexed.tables import Tables

_LEAST_SHARE = 0.005  # of a job that is running, for it to enter a cut
_CALL_NODES = 1000  # what calling a search costs, in nodes
_CUT_SETS = 500_000  # that the checker may have to list for one cut
_CALL_SETS = 1000  # what taking up a cut costs the checker, in sets


class Effort(NamedTuple):
    """How hard to look for one cut."""

    jobs: int  # the most that it may hold
    nodes: int
    least_violation: float


@entry
def _weigh(
    first: Array, loads: Array, shares: Array, running: Array, usage: Array
) -> None:
    for limit in range(len(usage)):
        used = usage[limit]
        for term in range(first[limit], first[limit + 1]):
            share, load = shares[term], running[unsigned(loads[term])]
            for period in range(len(used)):
                used[period] += share * load[period]


class CutPool:
    """The limits by number, resources first, each scaled to a right side of 1."""

    def __init__(self, tables: Tables) -> None:
        instance = tables.instance
        least = tables.least(tables.demands)
        self.by_mode = bool((tables.demands != least[tables.job_of]).any())
        self.resources = len(instance.capacities)
        self.cuts: list[Cut] = []
        self.first = np.zeros(1, np.int64)  # limit i has the terms from first[i] on
        self.loads = np.zeros(0, np.int64)
        self.shares = np.zeros(0, np.float32)
        self.nodes = 0  # searched for cuts so far
        self._known: set[Cut] = set()
        # The checker counts a set of a wide cut once for every two resources.
        self._sets_left = limits.CERTIFICATE_SETS // max(self.resources, 4)
        self._sink = tables.jobs - 1

        demands = tables.demands if self.by_mode else least
        for resource, capacity in enumerate(instance.capacities):
            (users,) = np.nonzero(demands[:, resource])
            loads = users + tables.jobs * self.by_mode
            self._append(loads, demands[users, resource] / max(capacity, 1))

        size = (tables.jobs + 7) // 8
        conflicts = b"".join(
            bits.to_bytes(size, "little") for bits in conflict_sets(instance, least)
        )
        packed = np.frombuffer(conflicts, np.uint8).reshape(tables.jobs, size)
        compatible = np.unpackbits(packed, axis=1, bitorder="little") == 0
        capacities = np.array(instance.capacities, np.int64)
        self._jobs = heavy_sets.Jobs.of(compatible, least, capacities)
        self._simplex = separation.new_simplex()
        self._search = heavy_sets.new_search(self._jobs)

    def _append(self, loads: Array, shares: Array) -> None:
        self.loads = np.concatenate([self.loads, loads, [self._sink]])
        self.shares = np.concatenate([self.shares, shares, [1]], dtype=np.float32)
        self.first = np.append(self.first, len(self.loads))

    def __len__(self) -> int:
        return len(self.first) - 1

    def violations(self, running: Array) -> tuple[Array, Array]:
        """[limit, block of periods]: the summed excess of these loads, and the peak."""
        usage = np.zeros((len(self), running.shape[1]), np.float32)
        _weigh(self.first, self.loads, self.shares, running, usage)
        shape = len(self), running.shape[1] // PERIODS
        excess, peak = np.zeros((2, *shape), np.float32)
        for period in range(PERIODS):
            used = usage[:, period::PERIODS]
            excess += np.maximum(used - 1, 0)
            np.maximum(peak, used, out=peak)
        return excess, peak

    def separate(self, shares: Array, effort: Effort) -> bool:
        """Add the cut that these shares of the jobs violate most, if there is one."""
        ranking = np.argsort(-shares, kind="stable")[: effort.jobs].astype(np.int64)
        support = ranking[shares[ranking] > _LEAST_SHARE]
        if len(support) < 2 or self._sets_left <= 0:
            return False
        search, simplex = self._search, self._simplex
        search.nodes[0] = effort.nodes
        limit = separation.most_violated_cut(
            self._jobs,
            support,
            shares[support],
            effort.least_violation,
            simplex,
            search,
        )
        self.nodes += _CALL_NODES + effort.nodes - int(search.nodes[0])
        if not limit:
            return False
        weights = simplex.weights[: len(support)].astype(np.int64)
        by_job = np.argsort(support)
        used = by_job[weights[by_job] > 0]
        divisor = math.gcd(limit, *weights.tolist())
        return self._add(support[used], weights[used] // divisor, limit // divisor)

    def _add(self, jobs: Array, weights: Array, limit: int) -> bool:
        """Keep a true cut, unless it is known or would take the checker too long."""
        cut = Cut(tuple(jobs.tolist()), tuple(weights.tolist()), limit)
        if cut in self._known:
            return False
        self._known.add(cut)
        self._search.nodes[0] = _CUT_SETS
        sets = heavy_sets.checking_effort(
            self._jobs, jobs, weights.astype(np.float64), limit, self._search
        )
        self.nodes += sets // 2
        if sets >= _CUT_SETS:
            return False
        self._sets_left -= sets + _CALL_SETS
        self.cuts.append(cut)
        self._append(jobs, weights / limit)
        return True

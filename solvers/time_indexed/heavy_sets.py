"""Branch and bound for heavy sets of jobs that can run together."""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.kernels.arrays import Array, by_reference
from psplib_energy.solvers.kernels.compiler import (
    entry,
    inline,
    kernel,
    signed,
    unsigned,
)
from psplib_energy.solvers.time_indexed.job_sets import (
    CAPACITY,
    JobSet,
    both,
    either,
    first,
    has_any,
    load,
    only,
    rest,
    store,
    without,
)

TOLERANCE = 1e-7

_LEVELS = 255  # of a capacity. A larger one is coarsened, which only adds sets.


@by_reference
class Jobs(NamedTuple):
    """What decides which jobs can run together."""

    compatible: Array  # [job, job]: no precedence or resource keeps them apart
    demands: Array  # [job, resource], the least over the job's modes
    capacities: Array

    @classmethod
    def of(cls, compatible: Array, demands: Array, capacities: Array) -> "Jobs":
        """The same in units that let a table say which jobs fit into what is free."""
        unit = capacities // (_LEVELS + 1) + 1
        return cls(compatible, demands // unit, capacities // unit)


@by_reference
class Search(NamedTuple):
    """The state of a search, which numbers the support's jobs by falling weight."""

    ranking: Array  # each job's place in the support
    weights: Array
    demands: Array
    partners: Array  # [job]: the set of later jobs that are compatible with it
    fitting: Array  # [resource, amount]: the set of jobs that need no more
    candidates: Array  # [depth]: the set of jobs that may still join
    members: Array  # [depth]: a set of places in the support
    reached: Array  # [depth]: the members' weight
    free: Array  # [depth, resource]
    nodes: Array  # one entry: how many are left


def new_search(jobs: Jobs) -> Search:
    """Room for a search over a support of any allowed size."""
    size, resources = CAPACITY + 1, len(jobs.capacities)
    return Search(
        ranking=np.zeros(size, np.int64),
        weights=np.zeros(size),
        demands=np.zeros((size, resources), np.int64),
        partners=np.zeros((size, 2), np.int64),
        fitting=np.zeros((resources, _LEVELS + 1, 2), np.int64),
        candidates=np.zeros((size, 2), np.int64),
        members=np.zeros((size, 2), np.int64),
        reached=np.zeros(size),
        free=np.zeros((size, resources), np.int64),
        nodes=np.zeros(1, np.int64),
    )


@inline
def _rank(weights: Array, size: int, ranking: Array) -> int:
    """Sort the places of positive weight, heaviest first, and return their number."""
    count = 0
    for place in range(size):
        if weights[place] > TOLERANCE:
            slot = count
            while slot and weights[unsigned(ranking[slot - 1])] < weights[place]:
                ranking[slot] = ranking[slot - 1]
                slot -= 1
            ranking[slot] = place
            count += 1
    return count


@kernel
def _begin(jobs: Jobs, support: Array, weights: Array, search: Search) -> None:
    """Load the jobs of positive weight as the candidates of the empty set."""
    count, ranking = _rank(weights, len(support), search.ranking), search.ranking
    everyone = (0, 0)
    for own in range(count):
        compatible = jobs.compatible[unsigned(support[unsigned(ranking[own])])]
        partners = (0, 0)
        for other in range(own + 1, count):
            low, high = only(other)
            mask = -signed(compatible[unsigned(support[unsigned(ranking[other])])])
            partners = either(partners, (low & mask, high & mask))
        store(search.partners, own, partners)
        search.weights[own] = weights[unsigned(ranking[own])]
        everyone = either(everyone, only(own))
    for resource, capacity in enumerate(jobs.capacities):
        fitting = search.fitting[resource]
        for amount in range(capacity + 1):
            store(fitting, amount, (0, 0))
        for own in range(count):
            demand = jobs.demands[unsigned(support[unsigned(ranking[own])]), resource]
            search.demands[own, resource] = demand
            store(fitting, demand, either(load(fitting, demand), only(own)))
        for amount in range(capacity):
            joined = either(load(fitting, amount), load(fitting, amount + 1))
            store(fitting, amount + 1, joined)
        search.free[0, resource] = capacity
    store(search.candidates, 0, everyone)
    search.nodes[0] -= count + count * count // 16


@inline
def _join_first(search: Search, level: int) -> JobSet:
    """Move a level's first candidate into the next level, and return its candidates."""
    candidates = load(search.candidates, level)
    job, below = first(candidates), unsigned(level + 1)
    store(search.candidates, level, rest(candidates))
    candidates = both(candidates, load(search.partners, job))
    for resource in range(search.free.shape[1]):
        left = search.free[level, resource] - search.demands[job, resource]
        search.free[below, resource] = left
        candidates = both(candidates, load(search.fitting[resource], left))
    store(search.candidates, below, candidates)
    search.reached[below] = search.reached[level] + search.weights[job]
    members = either(load(search.members, level), only(search.ranking[job]))
    store(search.members, below, members)
    return candidates


@inline
def _may_add(search: Search, candidates: JobSet, needed: float) -> bool:
    """Split the candidates into cliques; each adds its heaviest job at most."""
    while has_any(candidates):
        needed -= search.weights[first(candidates)]
        if needed < 0:
            return True
        clique = candidates
        while has_any(clique):
            job = first(clique)
            candidates = without(candidates, only(job))
            clique = without(rest(clique), load(search.partners, job))
    return False


@kernel
def heavy_set(
    jobs: Jobs,
    support: Array,
    weights: Array,
    search: Search,
    threshold: float,
    extra_nodes: int,
) -> tuple[JobSet, float]:
    """A set heavier than ``threshold``, as places in the support, and its weight.

    The search ends ``extra_nodes`` after the first such set, or when it has no nodes.
    """
    _begin(jobs, support, weights, search)
    best, found = threshold, (0, 0)
    depth, nodes = 0, search.nodes[0]
    while depth >= 0 and nodes > 0 and extra_nodes > 0:
        level, below = unsigned(depth), unsigned(depth + 1)
        needed = best - search.reached[level]
        if not _may_add(search, load(search.candidates, level), needed):
            depth -= 1
            continue
        nodes -= 1
        extra_nodes -= has_any(found)
        if has_any(_join_first(search, level)):
            depth += 1
        elif search.reached[below] > best:
            best, found = search.reached[below], load(search.members, below)
    search.nodes[0] = nodes
    return found, best


@entry
def checking_effort(
    jobs: Jobs, support: Array, weights: Array, limit: int, search: Search
) -> int:
    """How many sets the checker's plainer search lists, up to ``search.nodes``."""
    _begin(jobs, support, weights, search)
    listed = depth = 0
    while depth >= 0 and listed < search.nodes[0]:
        level = unsigned(depth)
        if not has_any(load(search.candidates, level)):
            depth -= 1
            continue
        listed += 1
        candidates = _join_first(search, level)
        within_reach = search.reached[unsigned(depth + 1)]
        while has_any(candidates) and within_reach <= limit:
            within_reach += search.weights[first(candidates)]
            candidates = rest(candidates)
        depth += within_reach > limit
    return listed

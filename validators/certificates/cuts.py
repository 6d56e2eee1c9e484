"""Whether a certificate's cuts hold, by listing the sets that could break them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psplib_energy.model import InputError, Instance, limits
from psplib_energy.model.certificate import Cut

Table = NDArray[Any]

_BATCH = 512  # sets that are extended at a time
_BATCH_EFFORT = 200  # what any batch costs, in sets
_PLAIN_SET = 256  # jobs times resources, up to which a set counts as one


def check_cuts(instance: Instance, cuts: Sequence[Cut]) -> None:
    """Refuse a cut if jobs that can run in one period weigh more than its limit."""
    if not cuts:
        return
    follows = np.zeros((len(instance.jobs), len(instance.jobs)), bool)
    for job in reversed(instance.order):
        for successor in instance.successors[job]:
            follows[job] |= follows[successor]
            follows[job, successor] = True
    unrelated = ~(follows | follows.T)

    # Small integers compare many times faster.
    kind = np.min_scalar_type(max(instance.capacities, default=0))
    capacities = np.array(instance.capacities, kind)
    least_demands = np.zeros((len(capacities), len(instance.jobs)), kind)
    for job, (modes, _) in enumerate(instance.jobs):
        timed = [m.demands for m in modes if m.duration and instance.can_run(m)]
        least_demands[:, job] = [min(own) for own in zip(*timed, strict=True)] or 0

    effort = 0
    for number, cut in enumerate(cuts, 1):
        terms = sorted(zip(cut.weights, cut.jobs, strict=True), reverse=True)
        weights, jobs = np.array(terms, np.int32).T
        partners = np.triu(unrelated[np.ix_(jobs, jobs)], 1)
        demands = least_demands.take(jobs, axis=1)
        for reached in _set_weights(weights, cut.limit, partners, demands, capacities):
            if reached.max() > cut.limit:
                raise InputError(
                    f"cut {number} is false: jobs of weight {reached.max()} can run "
                    f"together, but its limit is {cut.limit}"
                )
            effort += _BATCH_EFFORT + len(reached) * (1 + demands.size // _PLAIN_SET)
            if effort > limits.CERTIFICATE_SETS:
                raise InputError(
                    "checking the cuts would list more than the limit of "
                    f"{limits.CERTIFICATE_SETS:,} sets",
                    "Use fewer or smaller cuts.",
                )


def _set_weights(
    weights: Table, limit: int, partners: Table, demands: Table, capacities: Table
) -> Iterator[Table]:
    """The weights of the sets that can run together, in batches.

    A set is its weight, the capacity that it leaves, and the later jobs that could
    still join. It is dropped once it could not pass the limit even with all of those.
    """
    everyone = np.ones((1, len(weights)), bool)
    pending = [(np.zeros(1, np.int64), capacities[:, None], everyone)]
    while pending:
        reached, free, candidates = pending.pop()
        parent, job = np.divmod(np.flatnonzero(candidates), len(weights))
        reached = reached[parent] + weights[job]
        yield reached
        free = free.take(parent, axis=1) - demands.take(job, axis=1)
        candidates = candidates.take(parent, axis=0) & partners.take(job, axis=0)
        for needs, left in zip(demands, free, strict=True):
            candidates &= needs <= left[:, None]
        within_reach = reached + np.einsum("ij,j", candidates, weights)
        (promising,) = np.nonzero(within_reach > limit)
        for first in range(0, len(promising), _BATCH):
            batch = promising[first : first + _BATCH]
            pending.append((reached[batch], free[:, batch], candidates[batch]))

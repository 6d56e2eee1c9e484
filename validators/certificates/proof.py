"""The bound that a whole proof gives: the least over its cases."""

from collections.abc import Iterator, Sequence

from psplib_energy.model import InputError, Instance, Objective
from psplib_energy.model.certificate import Case, Cut, Split
from psplib_energy.validators.certificates.cases import case_cost
from psplib_energy.validators.certificates.cuts import check_cuts
from psplib_energy.validators.certificates.shape import check_shape
from psplib_energy.validators.certificates.windows import ANY, Ranges, options


def proven_cost(
    instance: Instance,
    objective: Objective,
    cuts: Sequence[Cut],
    steps: Sequence[Split | Case],
) -> int | None:
    """A cost that no schedule can beat, or None if there is no schedule at all.

    Raises
    ------
    InputError
        If the proof is malformed, too large, incomplete, or has a false cut.
    """
    check_shape(instance, cuts, steps)
    check_cuts(instance, cuts)
    costs = [
        case_cost(instance, objective, cuts, case, options(instance, ranges))
        for ranges, case in _cases(steps)
    ]
    return min((cost for cost in costs if cost is not None), default=None)


def _cases(steps: Sequence[Split | Case]) -> Iterator[tuple[Ranges, Case]]:
    """Each case with its ranges. Together they hold every schedule."""
    pending: list[Ranges] = [{}]
    for step in steps:
        if not pending:
            raise InputError("the proof goes on after its last case")
        ranges = pending.pop()
        if isinstance(step, Case):
            yield ranges, step
            continue
        key = step.quantity, step.job
        low, high = ranges.get(key, ANY)
        pending.append(ranges | {key: (max(low, step.at + 1), high)})
        pending.append(ranges | {key: (low, min(high, step.at))})
    if pending:
        raise InputError("the proof ends before it has covered every case")

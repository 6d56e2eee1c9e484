"""What must hold of a proof's numbers before any is used: kind, sign, range, size."""

from collections.abc import Sequence

from psplib_energy.model import InputError, Instance, limits
from psplib_energy.model.certificate import QUANTITIES, Case, Cut, Multipliers, Split
from psplib_energy.model.errors import excerpt
from psplib_energy.model.limits import check_range

_MULTIPLIER = 10**40
_PERIODS_PER_CASE = 200  # what any case costs, in periods of its table
_SLOW = 20  # the cost of a cell whose numbers may pass 64 bits
_QUICK_PRODUCT = 2**59


def check_shape(
    instance: Instance, cuts: Sequence[Cut], steps: Sequence[Split | Case]
) -> None:
    """Refuse a proof that is malformed, or too large to check in reasonable time."""
    jobs = len(instance.jobs)
    if cuts:
        check_range("the number of jobs, with cuts,", jobs, 2, limits.CUT_PROJECT_JOBS)
    for number, cut in enumerate(cuts, 1):
        _check_cut(f"cut {number}", cut, jobs)
    cells = 0
    for number, step in enumerate(steps, 1):
        if isinstance(step, Case):
            cells += _checked_cells(f"step {number}", step, instance, cuts)
            check_range("the size of the proof", cells, 0, limits.CERTIFICATE_CELLS)
        elif step.quantity in QUANTITIES:
            check_range(f"the job of step {number}", step.job + 1, 1, jobs)
            check_range(f"the time of step {number}", step.at, 0, limits.START)
            cells += jobs * _PERIODS_PER_CASE
        else:
            raise InputError(
                f"step {number} splits by {excerpt(step.quantity)}",
                f"Choose from {', '.join(QUANTITIES)}.",
            )
    check_range("the size of the proof", cells, 0, limits.CERTIFICATE_CELLS)


def _check_all(what: str, values: Sequence[int], low: int, high: int) -> None:
    if set(map(type, values)) - {int}:
        raise InputError(f"{what} is not a whole number")
    for value in (min(values, default=low), max(values, default=low)):
        check_range(what, value, low, high)


def _check_cut(what: str, cut: Cut, jobs: int) -> None:
    check_range(f"the number of jobs of {what}", len(cut.jobs), 1, limits.CUT_JOBS)
    if not len(set(cut.jobs)) == len(cut.jobs) == len(cut.weights):
        raise InputError(f"{what} must have one weight for each of its distinct jobs")
    _check_all(f"a job of {what}", [job + 1 for job in cut.jobs], 1, jobs)
    _check_all(f"a weight of {what}", cut.weights, 1, limits.CUT_WEIGHT)
    check_range(
        f"the limit of {what}", cut.limit, 0, limits.CUT_JOBS * limits.CUT_WEIGHT
    )


def _checked_cells(
    what: str, case: Case, instance: Instance, cuts: Sequence[Cut]
) -> int:
    """Check a case, and return the effort that it will take."""
    check_range(f"the scale of {what}", case.scale, 1, _MULTIPLIER)
    check_range(
        f"the number of limits of {what}", len(case.limits), 0, len(instance.limits)
    )
    _check_all(f"a multiplier of {what}", case.limits, 0, _MULTIPLIER)
    check_range(f"the metered periods of {what}", case.metered, 0, limits.START)
    families: dict[str, tuple[Sequence[Multipliers], int]] = {
        "precedence": (case.precedences, sum(map(len, instance.successors))),
        "resource": (case.resources, len(instance.capacities)),
        "cut": (case.cuts, len(cuts)),
        "quota": (case.quotas, len(instance.quotas)),
    }
    total = 0
    for name, (series, count) in families.items():
        for constraint, first, values in series:
            check_range(f"a {name} of {what}", constraint + 1, 1, count)
            check_range(f"a first period of {what}", first, 0, limits.START)
            _check_all(f"a multiplier of {what}", values, 0, _MULTIPLIER)
            total += sum(values)

    rows = sum(len(job.modes) for job in instance.jobs) + len(instance.capacities)
    check_range(f"the table of {what}", rows * case.periods, 0, limits.CASE_CELLS)
    cells = rows * (case.periods + _PERIODS_PER_CASE)
    cells += sum(len(cuts[own.constraint].jobs) * len(own.values) for own in case.cuts)
    cells += _SLOW * case.metered * (rows + len(case.quotas))
    factor = max([limits.CUT_WEIGHT, *instance.capacities])
    return cells if total * factor < _QUICK_PRODUCT else _SLOW * cells

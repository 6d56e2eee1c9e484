"""Jobs and their modes."""

from collections.abc import Sequence
from typing import NamedTuple

from psplib_energy.model import limits
from psplib_energy.model.errors import InputError
from psplib_energy.model.limits import check_range


class Mode(NamedTuple):
    """One way to run a job.

    Attributes
    ----------
    duration
        In periods.
    demands
        Of each renewable resource, per period.
    consumption
        Of each non-renewable resource, in total.
    """

    duration: int
    demands: tuple[int, ...]
    consumption: tuple[int, ...] = ()


class Job(NamedTuple):
    """A job's modes, and its successors as 0-based indices into ``Instance.jobs``."""

    modes: tuple[Mode, ...]
    successors: tuple[int, ...]


def normalised(job: Job) -> Job:
    """The job with tuples, and with its successors ascending and distinct."""
    modes, successors = job
    ordered = tuple(sorted(set(successors)))
    if type(modes) is tuple and ordered == successors:
        return job
    return Job(tuple(modes), ordered)


def is_dummy(job: Job) -> bool:
    """Whether a job has one mode, all zero."""
    first = job.modes[0]
    uses_anything = first.duration or any(first.demands) or any(first.consumption)
    return len(job.modes) == 1 and not uses_anything


def check_mode(what: str, mode: Mode) -> None:
    """Refuse a mode whose numbers are not whole or lie outside the limits."""
    if not isinstance(mode.demands, tuple) or not isinstance(mode.consumption, tuple):
        raise InputError(
            f"the demands of {what} are not a tuple",
            "Instances are immutable: use tuples.",
        )
    check_range(f"the duration of {what}", mode.duration, 0, limits.DURATION)
    for amount in (*mode.demands, *mode.consumption):
        check_range(f"a demand of {what}", amount, 0, limits.DEMAND)


def check_successors(number: int, successors: Sequence[int], count: int) -> None:
    """Refuse successors that are not among ``count`` jobs.

    The job's ``number`` is 1-based, and its successors are 0-based.
    """
    for successor in successors:
        if type(successor) is not int or not 0 <= successor < count:
            raise InputError(
                f"job {number} is linked to job {successor + 1}, which does not exist",
                f"Jobs are counted from 1 to {count}.",
            )

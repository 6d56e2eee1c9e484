"""What a sweep knows of the partial schedule in ``space.finish``.

Every job has one mode, so a job's number is also its mode's. All times count backward.
"""

from typing import NamedTuple

import numpy as np

from psplib_energy.solvers.kernels.arrays import (
    Array,
    Project,
    Record,
    Workspace,
    by_reference,
    fields,
)
from psplib_energy.solvers.kernels.compiler import inline, signed

_TOLERANCE = 1e-6  # of the work that is left, which is not counted exactly

CANDIDATE = fields(np.int64, "job", "start")  # the job fits no earlier than that
STATE = fields(
    np.int64,
    "target",
    "begin",  # of the interval that is being filled
    "end",
    "worth",  # these three describe the partial schedule in `Workspace.finish`
    "signature",
    "waiting",  # the jobs that have not started
    "is_complete",  # whether `Guide.complete` holds a schedule
)


@by_reference
class Guide(NamedTuple):
    """What a sweep judges partial schedules by, and its scratch arrays.

    The quota's energy counts as one more resource, the last.
    """

    worth: Array  # [job]: of one of its periods
    codes: Array  # [job]: random numbers, whose multiples add up to a signature
    tail: Array  # [job]: the longest path from its start to the end
    share: Array  # [job, resource]: of the capacity, or of all jobs' energy, a period
    supply: Array  # [resource]: on offer after the interval, less all jobs' work
    spare: Array  # [resource]: the same, less only the work that is left
    ready: Array  # of CANDIDATE: the jobs that can extend the parent
    candidates: Array  # the same for the extension that is being made
    complete: Array  # [job]: finish times
    state: Record  # STATE
    quota: int  # whose intervals are filled
    all_energy: float  # in the meters' units
    look_back: int  # another quota's interval may have begun this many periods earlier
    detail: int  # signatures tell a running job's periods left apart up to this many


@inline
def periods_left(space: Workspace, guide: Guide, job: int) -> int:
    """How much of a started job lies after the interval."""
    return max(signed(space.finish[job]) - guide.state.end, 0)


@inline
def code_of(guide: Guide, job: int, left: int) -> int:
    """A started job's part in the signature, given its `periods_left`."""
    return guide.codes[job] * (1 + min(left, guide.detail))


@inline
def tally(
    project: Project, space: Workspace, guide: Guide, job: int, sign: int
) -> None:
    """Add a started job to the state and the spare supply, or take it out again."""
    left = periods_left(space, guide, job)
    done = sign * (project.duration[job] - left)
    guide.state.worth += guide.worth[job] * done
    guide.state.signature += sign * code_of(guide, job, left)
    guide.state.waiting -= sign
    for resource in range(len(guide.spare)):
        guide.spare[resource] += guide.share[job, resource] * done


@inline
def can_finish(guide: Guide, job: int, done: int) -> bool:
    """Whether the supply covers the work left, with ``done`` more periods of a job."""
    for resource in range(len(guide.spare)):
        if guide.spare[resource] + guide.share[job, resource] * done < -_TOLERANCE:
            return False
    return True

"""Forward-backward improvement by price. Jobs change their starts, not their modes."""

import numpy as np

from psplib_energy.solvers.kernels.accounting import affords, count_schedule
from psplib_energy.solvers.kernels.arrays import (
    PLACEMENT,
    Array,
    Project,
    Workspace,
)
from psplib_energy.solvers.kernels.compiler import entry, python
from psplib_energy.solvers.tariff.places import NOWHERE, cheapest_start
from psplib_energy.solvers.tariff.timetable import (
    Timetable,
    lift,
    load,
    put,
    unload,
    window,
)


@entry
def _cheapest_pass(
    project: Project,
    space: Workspace,
    table: Timetable,
    schedule: Array,
    jobs: Array,
    prefers_late: bool,
) -> None:
    """Move each of the ``jobs`` in turn to its cheapest free start."""
    count_schedule(project, space)
    load(project, space, table, schedule)
    for job in jobs:
        mode = table.modes[job]
        lift(project, space, table, job)
        ready, due = window(project, table, job)
        start, _ = cheapest_start(project, space, table, mode, ready, due, prefers_late)
        if start == NOWHERE:  # rounded powers may close even its old place
            start = table.starts[job]
        put(project, space, table, job, mode, start)
    unload(project, space, table, schedule)


def retime(
    project: Project, space: Workspace, table: Timetable, modes: Array, starts: Array
) -> Array:
    """Starts that cost no more than these, which must be feasible.

    The first pass takes the jobs from last to first. Among equal costs it picks the
    latest start, which leaves room for the jobs before. The second is its mirror image.
    They count as two schedules, and are left out if the budget has not both.
    """
    if not python(affords)(space, 2 * project.real_jobs):
        return starts
    schedule = np.zeros(project.jobs, PLACEMENT)
    schedule["mode"] = modes
    schedule["start"] = starts
    last_to_first = _real_jobs_by(starts + project.duration[modes])[::-1].copy()
    _cheapest_pass(project, space, table, schedule, last_to_first, True)
    first_to_last = _real_jobs_by(schedule["start"])
    _cheapest_pass(project, space, table, schedule, first_to_last, False)
    return schedule["start"]


def _real_jobs_by(times: Array) -> Array:
    return (1 + np.argsort(times[1:-1], kind="stable")).astype(np.uint32)

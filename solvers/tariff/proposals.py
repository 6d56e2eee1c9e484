"""Drawing a new place for a job, to begin a move."""

from psplib_energy.solvers.kernels.arrays import Project, Record
from psplib_energy.solvers.kernels.compiler import inline
from psplib_energy.solvers.kernels.randomness import below, uniform
from psplib_energy.solvers.tariff.timetable import Timetable, window

_SHIFTED = 0.3  # share of the near moves to another mode that shift the job as well
_BETWEEN_NEIGHBOURS = 0.8  # share of the far moves that keep close to the job's window


@inline
def near_start(
    project: Project, table: Timetable, step: int, job: int, mode: int, random: Record
) -> int:
    """A start that keeps the job's start or its finish, but for a small shift."""
    start = table.starts[job]
    if below(random, 2):
        start = table.finish[job] - project.duration[mode]
    if mode == table.modes[job] or uniform(random) < _SHIFTED:
        shift = 1 + int(step * uniform(random) ** 2)
        start += shift if below(random, 2) else -shift
    return start


@inline
def far_start(
    project: Project, table: Timetable, step: int, job: int, mode: int, random: Record
) -> int:
    """Any start between the job's neighbours or a little beyond, or any at all."""
    earliest = table.head[job]
    due = table.horizon - table.tail[job]
    if uniform(random) < _BETWEEN_NEIGHBOURS:
        ready, needed = window(project, table, job)
        earliest = max(earliest, ready - step + 1)
        due = min(due, needed + step - 1)
    starts = due - project.duration[mode] - earliest + 1
    return earliest + below(random, max(starts, 1))


@inline
def is_possible(
    project: Project, table: Timetable, job: int, mode: int, start: int
) -> bool:
    """Whether a place leaves time for the jobs that come before and after."""
    finish = start + project.duration[mode]
    return table.head[job] <= start and finish + table.tail[job] <= table.horizon

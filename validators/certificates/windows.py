"""The modes and start times that the ranges of one case leave to each job."""

from typing import NamedTuple

from psplib_energy.model import Instance, Mode
from psplib_energy.model.certificate import DURATION, FINISH, START

_NEVER = 2**60  # later than any start that a solution may state
ANY = (0, _NEVER)

Ranges = dict[tuple[str, int], tuple[int, int]]  # (quantity, job): least, greatest


class Option(NamedTuple):
    """A mode that a job can take, with its earliest and latest start."""

    job: int
    mode: Mode
    earliest: int
    latest: int


def options(instance: Instance, ranges: Ranges) -> list[Option]:
    """By a forward and a backward pass; the sink's first. Empty if a job has none."""
    early: dict[int, list[tuple[Mode, int]]] = {}
    first_finish: dict[int, int] = {}
    for job in instance.order:
        ready = [first_finish[before] for before in instance.predecessors[job]]
        start = max([*ready, ranges.get((START, job), ANY)[0]])
        finish, _ = ranges.get((FINISH, job), ANY)
        shortest, longest = ranges.get((DURATION, job), ANY)
        early[job] = [
            (mode, max(start, finish - mode.duration))
            for mode in instance.jobs[job].modes
            if shortest <= mode.duration <= longest and instance.can_run(mode)
        ]
        if not early[job]:
            return []
        first_finish[job] = min(time + mode.duration for mode, time in early[job])

    deadline = _NEVER if instance.deadline is None else instance.deadline
    found: list[Option] = []
    last_start: dict[int, int] = {}
    for job in reversed(instance.order):
        due = [last_start[after] for after in instance.successors[job]]
        finish = min([*due, deadline, ranges.get((FINISH, job), ANY)[1]])
        _, start = ranges.get((START, job), ANY)
        own = [
            Option(job, mode, earliest, latest)
            for mode, earliest in early[job]
            if earliest <= (latest := min(start, finish - mode.duration))
        ]
        if not own:
            return []
        last_start[job] = max(option.latest for option in own)
        found += own
    return found

"""What each stage of `exact` may spend: a share of the time, or of a stated work."""

import math
from typing import NamedTuple

from psplib_energy.solvers.parts.run import Run

_WORK_A_SECOND = 150  # roughly, as for the time-indexed bound


class Stage(NamedTuple):
    """A stage's claim on the run's budget."""

    share: float  # of the time left when it begins, or of the whole work
    steps_a_second: float  # roughly, in what the stage counts

    @property
    def steps_per_work(self) -> float:
        return self.share * self.steps_a_second / _WORK_A_SECOND


WARM_START = Stage(0.3, 0)  # it has its own budget, in schedules
FIRST_TRY = Stage(0.03, 1)  # CP-SAT counts its deterministic time
LEVELS = Stage(1.0, 150_000)  # partial schedules
PERIOD_PRICES = Stage(0.2, _WORK_A_SECOND)
TIME_INDEXED = Stage(0.7, _WORK_A_SECOND)
LAST_TRY = Stage(1.0, 0.3)


class Allotment(NamedTuple):
    """One of the two is infinite."""

    seconds: float
    steps: float


def allot(run: Run, stage: Stage) -> Allotment:
    """With the parameter ``work``, no stage consults the clock."""
    if work := run.parameters["work"]:
        return Allotment(math.inf, work * stage.steps_per_work)
    return Allotment(stage.share * run.remaining(), math.inf)


def account(run: Run, stage: Stage, steps: float) -> None:
    """Keep in the details a work that gives each stage the steps that it has had."""
    needed = math.floor(steps / stage.steps_per_work) + 1
    so_far = run.details.get("work", 1)
    run.details["work"] = run.parameters["work"] or max(so_far, needed)

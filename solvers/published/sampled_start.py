"""A short run of sampling, from which a model takes its horizon."""

import math
from dataclasses import replace

from psplib_energy.model import Objective
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.published.sampling import fbi, sampling

_SAMPLES = 1000


def sample(run: Run) -> Run:
    """The finished run of sampling. Its schedules are counted against ``run``.

    Sampling knows no prices, so for the energy's cost it seeks a short schedule.
    """
    parent = run
    if run.objective.depends_on_starts:
        parent = replace(run, objective=Objective.of(run.instance, "makespan"))
    schedules = min(run.schedules or _SAMPLES, _SAMPLES)
    method = sampling if run.instance.over_time else fbi
    with parent.part(schedules, math.inf, rule="lst", epsilon=1.0, bias=1.0) as part:
        method(part)
    run.used += part.used
    return part

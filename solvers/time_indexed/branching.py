"""Where to split a region whose LP has nothing more to give."""

import numpy as np

from psplib_energy.model.certificate import FINISH, START, Split
from psplib_energy.solvers.time_indexed.points import Point
from psplib_energy.solvers.time_indexed.tables import Tables

_LEAST_PRESSURE = 0.01  # so that a time counts even if no precedence binds it
_DECIDED = 0.01  # a doubt below this is the LP method's own noise


def choose_split(tables: Tables, point: Point) -> Split | None:
    """The start or finish on which the mixture is most divided where it matters.

    The *doubt* at a time is p (1 − p), if the share p has passed the event by then. It
    is weighed by the multipliers of the precedences on that event. None means that the
    mixture is a single schedule.
    """
    started = point.started.astype(np.float64)
    periods = started.shape[1]
    begun = np.arange(periods, dtype=np.int64) - tables.duration[:, None]
    finished = np.take_along_axis(started, np.maximum(begun, 0), 1) * (begun >= 0)
    arcs, multipliers = point.duals.precedences.table(periods)

    best_score, best = 0.0, None
    events = ((START, started, tables.after), (FINISH, finished, tables.before))
    for quantity, by_mode, job_of_arc in events:
        passed = np.add.reduceat(by_mode, tables.first_mode[:-1])
        doubt = passed * (1 - passed)
        pressure = np.full_like(doubt, _LEAST_PRESSURE)
        np.add.at(pressure, job_of_arc[arcs], multipliers)
        scores = (doubt * pressure).sum(axis=1) * (doubt.max(axis=1) > _DECIDED)
        job = int(scores.argmax())
        if scores[job] > best_score:
            best_score = scores[job]
            best = Split(quantity, job, int(doubt[job].argmax()))
    return best

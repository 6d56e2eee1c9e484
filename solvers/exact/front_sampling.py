"""A curve of energy or cost against makespan, from runs of `memetic`.

It needs no OR-Tools. Each run gets a copy of the instance with a tighter limit.
"""

import math
from dataclasses import replace
from itertools import pairwise

from psplib_energy.model import Instance, Objective
from psplib_energy.solvers.exact.front_points import Curve
from psplib_energy.solvers.memetic.search import solve as memetic
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.running.planning import fits_64_bits, plan
from psplib_energy.solvers.running.warm_up import warm_up

_RUNS = 24  # at most
_MOST_SCHEDULES = 100_000  # of one run
_LEAST_SCHEDULES = 100  # with fewer, a run hardly gets past setting itself up
_LENGTHENING = 1.5  # of the runs' time, after one that had fewer
_EARLY_DEADLINES = 3  # tried before the shortest makespan, which is the hardest
_FILLED_SHARE = 0.9  # of a run's time, by its schedules
_END_WEIGHT = 3  # the time for each end of a curve, against a run in between


def warm_up_sampling(instance: Instance) -> None:
    """Compile what `sample_curve` needs, before its clock starts."""
    warm_up("memetic", like=plan(instance, objective="makespan"))
    if instance.over_time:
        objective = Curve(instance).objective.name
        with_deadline = replace(instance, deadline=instance.deadline or instance.lb0)
        for variant in (instance, with_deadline):
            warm_up("memetic", like=plan(variant, objective=objective))


def sample_curve(run: Run, share: float = 1.0) -> Curve:
    """Sample the run's instance, within this share of the time that it has left.

    The run gives the seed, the clock and the stop. The curve is empty if no schedule
    was found.
    """
    sampler = _Sampler(run, share)
    if run.instance.over_time:
        _sweep_deadlines(sampler)
    else:
        _sweep_budgets(sampler)
    return sampler.curve


class _Sampler:
    """Spreads the time over the runs, and sizes each to the speed of the last.

    Where time is short for the project's size, it makes fewer and longer runs.
    """

    def __init__(self, run: Run, share: float) -> None:
        self.run = run
        self.curve = Curve(run.instance)
        self._end = run.elapsed() + share * run.remaining()
        self._runs_left = _RUNS
        self._least_seconds = 0.0
        self._schedules_a_second: dict[str, float] = {}  # by objective

    @property
    def can_go_on(self) -> bool:
        has_time = self.run.remaining() and self.run.elapsed() < self._end
        return bool(self._runs_left > 0 and has_time)

    def search(self, instance: Instance, objective: Objective, weight: int = 1) -> None:
        """Add the best schedule of one run of `memetic`."""
        time_left = max(0.0, self._end - self.run.elapsed())
        fair_share = time_left * weight / (self._runs_left - 1 + weight)
        seconds = min(time_left, max(fair_share, self._least_seconds))
        schedules = min(30 * len(instance.jobs) ** 2, _MOST_SCHEDULES)
        if speed := self._schedules_a_second.get(objective.name):
            fitting = max(_LEAST_SCHEDULES, int(_FILLED_SHARE * speed * seconds))
            schedules = min(schedules, fitting)
        # Until there is a schedule, a run would else repeat the last one.
        seed = self.run.seed + (0 if self.curve.steps else _RUNS - self._runs_left)
        limited = replace(self.run, instance=instance, objective=objective, seed=seed)
        with limited.part(schedules, seconds, population=0) as part:
            memetic(part)
        if part.stop.requested or speed:
            self._schedules_a_second[objective.name] = part.used / part.elapsed()
        if part.stop.requested and part.used < _LEAST_SCHEDULES:
            self._least_seconds = _LENGTHENING * part.elapsed()
        self._runs_left -= 1
        self.curve.add(part.best)


def _mostly_makespan(instance: Instance) -> Objective:
    """The makespan, with ties broken by energy if the numbers allow."""
    objective = Objective.of(instance, "weighted", 0.99)
    if fits_64_bits(instance, objective):
        return objective
    return Objective.of(instance, "makespan")


def _sweep_budgets(sampler: _Sampler) -> None:
    """Seek the shortest schedule under evenly spread budgets of energy."""
    instance = sampler.run.instance
    resource = instance.energy_resource or 0
    lowest = instance.e_min or 0
    highest = min(instance.limits[resource], instance.e_max or 0)
    objective = _mostly_makespan(instance)
    limits = list(instance.limits)
    # The ends, then ever finer steps, so that a sweep cut short still has a spread.
    between = sorted(range(1, _RUNS - 1), key=lambda step: -math.gcd(step, 2**_RUNS))
    for step in (0, _RUNS - 1, *between):
        share = 1 - step / (_RUNS - 1)
        limits[resource] = lowest + round((highest - lowest) * share)
        sampler.search(replace(instance, limits=tuple(limits)), objective)
        if step == 0 and sampler.curve.steps:
            highest = sampler.curve.steps[0].expense
        if not sampler.can_go_on or highest == lowest:
            return


def _sweep_deadlines(sampler: _Sampler) -> None:
    """Seek the shortest schedule, the cheapest, and the cheapest by times between."""
    instance, curve = sampler.run.instance, sampler.curve
    sampler.search(instance, _mostly_makespan(instance), _END_WEIGHT)
    if sampler.run.remaining():
        sampler.search(instance, curve.objective, _END_WEIGHT)
    while sampler.can_go_on and not curve.steps:
        sampler.search(instance, _mostly_makespan(instance), _RUNS)
    tried: set[int] = set()
    while sampler.can_go_on and (deadline := _next_deadline(curve, tried)) is not None:
        tried.add(deadline)
        limited = replace(instance, deadline=deadline)
        sampler.search(limited, Objective.of(limited, curve.objective.name))


def _next_deadline(curve: Curve, tried: set[int]) -> int | None:
    """The middle of the largest box left unexplored, and once the shortest makespan."""
    shortest, longest = curve.steps[0].makespan, curve.steps[-1].makespan
    boxes = []
    for early, late in pairwise(sorted({shortest, *tried, longest})):
        if late - early > 1:
            fall = (curve.least_within(early) or 0) - (curve.least_within(late) or 0)
            boxes.append((fall * (late - early), (early + late) // 2))
    area, middle = max(boxes, default=(0, 0))
    if shortest not in tried and (len(tried) >= _EARLY_DEADLINES or not area):
        return shortest
    return middle if area else None

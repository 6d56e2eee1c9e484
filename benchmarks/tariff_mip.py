"""A time-indexed MIP for the objective ``energy-cost``, solved by HiGHS on one thread.

There is a binary variable for each mode and start of each job. Precedences are stated
period by period, which gives a stronger LP than the exported model's one row for each.
Quotas and non-renewable limits are left out, since none binds on the tariff sets.

HiGHS and OR-Tools cannot share a process, so ``tariffs.py`` gives this its own.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import psplib_energy as pe
from psplib_energy.model import network
from psplib_energy.model.power import job_cost


class Place(NamedTuple):
    """What a variable stands for. The job and its mode count from 0."""

    job: int
    mode: int
    start: int
    finish: int


class Row(NamedTuple):
    """A constraint: ``lower`` ≤ the sum of coefficient · variable ≤ ``upper``."""

    lower: float
    upper: float
    coefficients: dict[int, float]


def places_of(instance: pe.Instance) -> list[Place]:
    """All places that leave time for the jobs before and after."""
    shortest = [min(mode.duration for mode in job.modes) for job in instance.jobs]
    order = instance.order
    heads = network.earliest_starts(instance.successors, order, shortest)
    tails = network.earliest_starts(instance.predecessors, order[::-1], shortest)
    due = [instance.deadline - tail for tail in tails]
    return [
        Place(job, index, start, start + mode.duration)
        for job in range(1, len(instance.jobs) - 1)
        for index, mode in enumerate(instance.jobs[job].modes)
        for start in range(heads[job], due[job] - mode.duration + 1)
    ]


def rows_of(instance: pe.Instance, places: list[Place]) -> list[Row]:
    """One place for each job, the capacities, and the precedences."""
    own = defaultdict(list)
    use = defaultdict(dict)
    for column, place in enumerate(places):
        own[place.job].append(column)
        demands = instance.jobs[place.job].modes[place.mode].demands
        for resource, demand in enumerate(demands):
            if demand:
                for period in range(place.start, place.finish):
                    use[resource, period][column] = demand

    rows = [Row(1, 1, dict.fromkeys(columns, 1)) for columns in own.values()]
    for (resource, _), coefficients in use.items():
        rows.append(Row(-math.inf, instance.capacities[resource], coefficients))

    # At no time has a successor started while its predecessor has not finished.
    for job, columns in own.items():
        for successor in own.keys() & instance.successors[job]:
            for time in range(instance.deadline):
                unfinished = [c for c in columns if places[c].finish > time]
                started = [c for c in own[successor] if places[c].start <= time]
                if unfinished and started:
                    either = dict.fromkeys(started + unfinished, 1)
                    rows.append(Row(-math.inf, 1, either))
    return rows


def solve(instance: pe.Instance, seconds: float) -> dict[str, object]:
    """The cost of the best schedule found, if any, and HiGHS's bound and time."""
    import highspy

    places = places_of(instance)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("time_limit", float(seconds))
    for column, place in enumerate(places):
        mode = instance.jobs[place.job].modes[place.mode]
        cost = job_cost(instance, mode, place.start) / instance.cost_scale
        highs.addCol(float(cost), 0, 1, 0, [], [])
        highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    for lower, upper, terms in rows_of(instance, places):
        highs.addRow(lower, upper, len(terms), list(terms), list(terms.values()))
    highs.run()

    cost = None
    solution = highs.getSolution()
    if solution.value_valid:
        values = zip(places, solution.col_value, strict=True)
        cost = checked_cost(instance, [place for place, value in values if value > 0.5])
    return {
        "cost": cost,
        "bound": highs.getInfo().mip_dual_bound,
        "closed": highs.getModelStatus() == highspy.HighsModelStatus.kOptimal,
        "seconds": highs.getRunTime(),
    }


def checked_cost(instance: pe.Instance, chosen: list[Place]) -> float:
    """The cost of one place for each job, as the validator finds it."""
    modes = (1, *(place.mode + 1 for place in chosen), 1)
    makespan = max(place.finish for place in chosen)
    starts = (0, *(place.start for place in chosen), makespan)
    score = pe.score(instance, pe.Solution(instance.name, modes, starts))
    if score.problems:
        raise RuntimeError(f"HiGHS's schedule is invalid: {score.problems}")
    return float(score.energy_cost)

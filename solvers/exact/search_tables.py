"""What the search over partial schedules looks up: the network, and the limits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from psplib_energy.model import Objective, network
from psplib_energy.solvers.exact.cliques import bit_set
from psplib_energy.solvers.exact.dominance import TOTAL_LIMIT, Rates
from psplib_energy.solvers.exact.envelope import Allowance, Envelope
from psplib_energy.solvers.exact.feasible_sets import SCALE
from psplib_energy.solvers.exact.partial_schedules import MAX_DURATION
from psplib_energy.solvers.kernels.arrays import Array, by_reference
from psplib_energy.solvers.parts.engine import Engine


@by_reference
class Tables(NamedTuple):
    """The project in the direction of the search, and what a better schedule needs."""

    predecessors: Array  # [job]: bit set
    successors: Array  # [job]: bit set
    demand: Array  # [job]: packed
    tail_from_finish: Array  # [job]: the least time until the project's end
    tail_from_start: Array  # [job]
    least_energy: Array  # [job]
    prices: Array  # [job, cut]
    worth: Array  # [job, cut]
    most_energy: Array  # [makespan]: of a better schedule that is at least this long
    most_score: Array  # [makespan]: the same for SCALE · energy + rate · makespan
    rate: int  # of the score
    rates: Rates  # of dominance


def _rates(envelope: Envelope, allowance: Allowance, has_budget: bool) -> Rates:
    """Just below the least and just above the most that a period can be worth."""
    objective = envelope.objective
    makespans = allowance.makespans
    least_energies = envelope.energies[np.isin(envelope.makespans, makespans)]
    per_energy = np.maximum(objective.product * makespans + objective.energy, 1)

    def rates_at(energies: Array) -> Array:
        per_period = objective.product * energies + objective.time
        return SCALE * (per_period / per_energy)

    least = max(0, int(rates_at(least_energies).min()) - 1)
    most = int(rates_at(allowance.most_energies).max()) + 2
    # Spending more energy to be earlier could break a budget.
    return Rates(0 if has_budget else least, most)


def _chord_rate(objective: Objective, allowance: Allowance) -> int:
    """The slope of the chord: the one rate that loses least over the open makespans."""
    per_energy = objective.product * allowance.makespans[0] + objective.energy
    per_period = objective.product * int(allowance.most_energies[-1]) + objective.time
    return round(SCALE * (per_period / max(per_energy, 1)))


def _most_from(makespans: Array, values: Array) -> Array:
    """[makespan]: the greatest of the values at this makespan or a longer one."""
    by_makespan = np.full(makespans[-1] + 1, -1, np.int64)
    by_makespan[makespans] = values
    return np.maximum.accumulate(by_makespan[::-1])[::-1].copy()


def _bit_sets(job_lists: Sequence[Sequence[int]]) -> Array:
    return np.array([bit_set(jobs) for jobs in job_lists], np.int64)


def allowance_of(engine: Engine, envelope: Envelope) -> Allowance:
    """Where a schedule could beat the run's, within the budget of energy."""
    assert engine.run.cost is not None
    makespans, most_energies = envelope.allowance(engine.run.cost)
    # Each limit that binds is one on the energy, whichever resource states it.
    for limit in engine.project.limit:
        most_energies = np.minimum(most_energies, limit)
    return Allowance(makespans, most_energies)


def build_tables(
    engine: Engine, envelope: Envelope, allowance: Allowance, backward: bool
) -> Tables | None:
    """The tables for keeping an allowance, or None if its totals pass 32 bits."""
    run = engine.run
    instance = run.instance
    project = engine.project
    makespans, most_energies = allowance

    rate = _chord_rate(run.objective, allowance)
    rates = _rates(envelope, allowance, has_budget=len(project.limit) > 0)
    latest = instance.safe_horizon + MAX_DURATION
    largest_total = max(rate, rates.most) * latest + SCALE * (instance.e_max or 0)
    if largest_total >= TOTAL_LIMIT:
        return None

    predecessors, successors = instance.predecessors, instance.successors
    last_first = instance.order[::-1]
    if backward:
        predecessors, successors = successors, predecessors
        last_first = instance.order
    shortest = project.duration[engine.shortest_modes()]
    tails = network.earliest_starts(predecessors, last_first, shortest.tolist())
    tail_from_finish = np.array(tails, np.int64)
    first_modes = project.first_mode[:-1].astype(np.int64)
    no_cuts = np.zeros((project.jobs, 0), np.int32)
    return Tables(
        predecessors=_bit_sets(predecessors),
        successors=_bit_sets(successors),
        demand=project.demand[0, first_modes],
        tail_from_finish=tail_from_finish,
        tail_from_start=tail_from_finish + shortest,
        least_energy=np.minimum.reduceat(project.energy, first_modes),
        prices=no_cuts,
        worth=no_cuts,
        most_energy=_most_from(makespans, most_energies),
        most_score=_most_from(makespans, SCALE * most_energies + rate * makespans),
        rate=rate,
        rates=rates,
    )

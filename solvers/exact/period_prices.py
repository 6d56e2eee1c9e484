"""The time-indexed LP's multipliers, as a bound on partial schedules.

In each period, what the multipliers charge the jobs that have started, and those that
have finished, comes to no more than the period's *worth*. Summed over the periods that
a partial schedule has before it, this bounds the energy still to come. Each makespan
has multipliers of its own, and all arithmetic is in whole numbers.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from psplib_energy.model import Instance, limits
from psplib_energy.model.certificate import Case, Cut, Multipliers
from psplib_energy.solvers.exact import stages
from psplib_energy.solvers.exact.cliques import least_demands
from psplib_energy.solvers.exact.envelope import Allowance
from psplib_energy.solvers.kernels.arrays import Array, by_reference
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.parts.windows import start_windows
from psplib_energy.solvers.time_indexed.by_makespan import Proposal, propose
from psplib_energy.solvers.time_indexed.tables import Tables

Choices = Sequence[Sequence[int]]

NEVER = 2**56  # the charge of a job that has no place; 63 of them fit a word
_LARGEST_SUM = 2**53  # of the multipliers, and of the scaled energy


@by_reference
class PeriodPrices(NamedTuple):
    """Sums over the periods from a time on. The last axis is the open makespans."""

    unstarted: Array  # [time, job]: its least charge, with its energy
    finished: Array  # [time, job]: its charge if it has finished by that time
    at_finish: Array  # [time, job]: the part of a charge that depends on the finish
    credit: Array  # [time]: the periods' worth, and the energy that is allowed
    scale: int  # of energy; 0 if there are no prices


def no_prices() -> PeriodPrices:
    """Prices that drop nothing."""
    nothing = np.zeros((0, 0, 0), np.int64)
    return PeriodPrices(nothing, nothing, nothing, np.zeros((0, 0), np.int64), 0)


class _Charges(NamedTuple):
    """The multipliers of one makespan, by period."""

    if_started: Array  # [job, period]
    if_finished: Array  # [job, period]
    worth: Array  # [period]

    def mirrored(self) -> "_Charges":
        """Backwards, a job has started wherever forwards it has not finished."""
        if_started, if_finished, worth = (own[..., ::-1] for own in self)
        return _Charges(-if_finished, -if_started, worth)


def _fits_a_word(instance: Instance, cuts: Sequence[Cut], case: Case) -> bool:
    total = sum(sum(own.values) for own in case.precedences)
    for own in case.resources:
        total += (1 + instance.capacities[own.constraint]) * sum(own.values)
    for own in case.cuts:
        cut = cuts[own.constraint]
        total += max(cut.limit, *cut.weights) * sum(own.values)
    return total < _LARGEST_SUM


def _charges(
    instance: Instance, demands: Array, cuts: Sequence[Cut], case: Case, makespan: int
) -> _Charges:
    def by_period(own: Multipliers) -> Array:
        padded = [0] * own.first + list(own.values) + [0] * makespan
        return np.array(padded[:makespan], np.int64)

    if not _fits_a_word(instance, cuts, case):
        case = Case()
    if_running = np.zeros((len(instance.jobs), makespan), np.int64)
    worth = np.zeros(makespan, np.int64)
    for own in case.resources:
        if_running += demands[:, own.constraint, None] * by_period(own)
        worth += instance.capacities[own.constraint] * by_period(own)
    for own in case.cuts:
        jobs, weights, limit = cuts[own.constraint]
        if_running[list(jobs)] += np.array(weights, np.int64)[:, None] * by_period(own)
        worth += limit * by_period(own)

    if_started, if_finished = if_running, -if_running
    arcs = [(job, to) for job, after in enumerate(instance.successors) for to in after]
    for own in case.precedences:
        before, after = arcs[own.constraint]
        if_started[after] += by_period(own)
        if_finished[before] -= by_period(own)
    return _Charges(if_started, if_finished, worth)


def _from_on(by_period: Array, times: int) -> Array:
    """[..., time]: the sum of the periods from that time on."""
    sums = np.zeros((*by_period.shape[:-1], times), np.int64)
    sums[..., : by_period.shape[-1]] = np.cumsum(by_period[..., ::-1], -1)[..., ::-1]
    return sums


def prices_from(
    instance: Instance,
    choices: Choices,
    allowance: Allowance,
    proposal: Proposal,
    backward: bool,
) -> PeriodPrices:
    """The sums for a search in one direction. They hold for any multipliers."""
    scale = proposal.scale
    if scale * (instance.e_max or 0) >= _LARGEST_SUM:
        return no_prices()
    demands = least_demands(instance, choices)
    times, sink = int(allowance.makespans[-1]) + 1, len(instance.jobs) - 1
    shape = times, len(instance.jobs), len(allowance.makespans)
    by_start = np.full(shape, NEVER, np.int64)
    at_start, at_finish = np.zeros((2, *shape), np.int64)
    credit = np.full((times, len(allowance.makespans)), -NEVER, np.int64)

    for column, case in enumerate(proposal.cases):
        makespan = int(allowance.makespans[column])
        charges = _charges(instance, demands, proposal.cuts, case, makespan)
        if backward:
            charges = charges.mirrored()
        starting, finishing, worth = (_from_on(own, times) for own in charges)
        at_start[..., column], at_finish[..., column] = starting.T, finishing.T
        allowed = scale * int(allowance.most_energies[column])
        credit[: makespan + 1, column] = worth[: makespan + 1] + allowed

        for (job, index), window in start_windows(instance, choices, makespan).items():
            mode = instance.jobs[job].modes[index]
            starts = np.array({0: [0], sink: [makespan]}.get(job, window), np.int64)
            if backward:
                starts = makespan - mode.duration - starts
            paid = starting[job, starts] + finishing[job, starts + mode.duration]
            paid += scale * instance.energy_of(mode)
            np.minimum.at(by_start[:, job, column], starts, paid)

    unstarted = np.minimum.accumulate(by_start[::-1])[::-1]
    is_open = unstarted[0].sum(axis=0) <= credit[0]
    return PeriodPrices(
        unstarted=unstarted[..., is_open].copy(),
        finished=(at_start + at_finish)[..., is_open].copy(),
        at_finish=at_finish[..., is_open].copy(),
        credit=credit[..., is_open].copy(),
        scale=scale,
    )


def find_prices(
    run: Run, choices: Choices, allowance: Allowance, backward: bool
) -> PeriodPrices:
    """Solve the LP of each allowed makespan, unless the tables would be too large."""
    assert run.cost is not None
    instance, makespans = run.instance, allowance.makespans.tolist()
    tables = Tables(instance, run.objective)
    cells = makespans[-1] * len(instance.jobs) * len(makespans)
    if cells > limits.CASE_CELLS or not tables.fits(tables.first_horizon):
        return no_prices()
    seconds, work = stages.allot(run, stages.PERIOD_PRICES)
    with run.part(1, seconds) as part:
        proposal = propose(part, tables, makespans, run.cost, work)
    stages.account(run, stages.PERIOD_PRICES, proposal.work)
    return prices_from(instance, choices, allowance, proposal, backward)

"""The bound of one case: its Lagrangian, with each job at its cheapest."""

from collections.abc import Sequence
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psplib_energy.model import Instance, Objective
from psplib_energy.model.certificate import Case, Cut, Multipliers
from psplib_energy.validators.certificates.energy import Metering, metering, price_range
from psplib_energy.validators.certificates.windows import Option

Table = NDArray[Any]


def case_cost(
    instance: Instance,
    objective: Objective,
    cuts: Sequence[Cut],
    case: Case,
    options: list[Option],
) -> int | None:
    """The least cost of a schedule that keeps to the options; None if there is none."""
    if not options:
        return None
    metered = metering(instance, objective, case)
    charges = _charges(instance, cuts, case, metered, options)
    last = charges.shape[1] - 1
    lowest, highest = price_range(instance, objective)

    cheapest: dict[int, int] = {}
    energies: dict[int, list[int]] = {}
    for (job, mode, earliest, latest), by_start in zip(
        options[1:], charges[1:], strict=True
    ):
        energy = instance.energy_of(mode)
        charge = int(by_start[min(earliest, last) : latest + 1].min())
        charge += case.scale * lowest * energy
        charge += sum(map(mul, case.limits, mode.consumption))
        cheapest[job] = min(charge, cheapest.get(job, charge))
        energies.setdefault(job, []).append(energy)
    total = sum(cheapest.values()) - sum(map(mul, case.limits, instance.limits))
    extremes = [sum(map(pick, energies.values())) for pick in (min, max)]
    least = min(lowest * energy for energy in extremes)
    most = max(highest * energy for energy in extremes)
    # An energy cost is a whole number only once it is multiplied by this.
    parts = instance.power_scale if objective.depends_on_starts else 1

    sink, costs = options[0], []
    for makespan in range(
        sink.earliest, min(sink.latest, max(last, sink.earliest)) + 1
    ):
        scaled = total + int(charges[0, min(makespan, last)])
        amount = max(-(-parts * scaled // case.scale), parts * least)
        if amount > parts * most:
            continue
        is_cost = objective.depends_on_starts
        costs.append(amount if is_cost else objective.cost(makespan, amount))
    return min(costs, default=None)


def _charges(
    instance: Instance,
    cuts: Sequence[Cut],
    case: Case,
    metered: Metering,
    options: list[Option],
) -> Table:
    """[option, start]: what the multipliers of the periods charge for it.

    No multiplier reaches the last column, which stands for all later starts too. The
    sink is refunded what the limits are worth in the periods before it.
    """
    last = case.periods
    kind = _integer_type(instance, cuts, case, metered)
    if_started, if_finished = np.zeros((2, len(instance.jobs), last + 1), kind)
    per_unit = np.zeros((len(instance.capacities), last + 1), kind)
    worth = np.zeros(last + 1, kind)

    def series(own: Multipliers) -> tuple[slice, Table]:
        return slice(own.first, own.first + len(own.values)), np.array(own.values, kind)

    for own in case.cuts:
        jobs, weights, limit = cuts[own.constraint]
        periods, values = series(own)
        if_started[list(jobs), periods] += np.array(weights, kind)[:, None] * values
        worth[periods] += limit * values
    if_finished -= if_started
    for own in case.resources:
        periods, values = series(own)
        per_unit[own.constraint, periods] += values
        worth[periods] += instance.capacities[own.constraint] * values
    arcs = [(job, to) for job, after in enumerate(instance.successors) for to in after]
    for own in case.precedences:
        before, after = arcs[own.constraint]
        periods, values = series(own)
        if_started[after, periods] += values
        if_finished[before, periods] -= values

    owners = [option.job for option in options]
    demands = np.array([option.mode.demands for option in options], kind)
    running_on = demands @ _from_on(per_unit)
    at_start = _from_on(if_started)[owners] + running_on
    at_finish = _from_on(if_finished)[owners] - running_on
    durations = np.array([[option.mode.duration] for option in options], np.int64)
    finishes = np.minimum(np.arange(last + 1, dtype=np.int64) + durations, last)
    charges = at_start + np.take_along_axis(at_finish, finishes, axis=1)
    if case.metered:
        per_energy = np.zeros((1, last + 1), kind)
        per_energy[0, : case.metered] = np.array(metered.charges, kind)
        worth[: case.metered] += np.array(metered.worth, kind)
        (drawn_on,) = _from_on(per_energy)
        energies = np.array([[instance.energy_of(own.mode)] for own in options], kind)
        lengths = np.maximum(durations, 1).astype(kind)
        charges += energies * (drawn_on - drawn_on[finishes]) // lengths
    charges[0] -= np.cumsum(worth) - worth
    return charges


def _from_on(table: Table) -> Table:
    """[row, t]: the sum of the row from period t on."""
    return np.cumsum(table[:, ::-1], axis=1)[:, ::-1]


def _integer_type(
    instance: Instance, cuts: Sequence[Cut], case: Case, metered: Metering
) -> Any:
    """64 bits if no entry of a table can overflow them, else Python's integers."""
    demands = (mode.demands for job in instance.jobs for mode in job.modes)
    amounts = [
        max(column) for column in zip(instance.capacities, *demands, strict=True)
    ]
    largest = sum(sum(own.values) for own in case.precedences)
    largest += (1 + (instance.e_max or 0)) * sum(metered.charges) + sum(metered.worth)
    for own in case.resources:
        largest += (1 + amounts[own.constraint]) * sum(own.values)
    for own in case.cuts:
        cut = cuts[own.constraint]
        largest += max(cut.limit, *cut.weights) * sum(own.values)
    return np.int64 if largest < 2**60 else object

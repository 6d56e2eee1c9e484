"""The LP for the least energy at a makespan, under precedence, work and cliques.

The LP only proposes multipliers for its rows. Every schedule keeps every row, so any
multipliers of the right sign add up to a true inequality, and that sum is taken in
integers. An LP solver that errs can weaken a bound, but neither its values nor its
status can make one false.
"""

import math
from collections.abc import Sequence
from operator import mul

from ortools.linear_solver import pywraplp

from psplib_energy.model import Mode
from psplib_energy.solvers.exact import glop
from psplib_energy.solvers.exact.cliques import (
    conflict_sets,
    heavy_cliques,
    least_demands,
    members,
)
from psplib_energy.solvers.exact.envelope import Cut, Envelope
from psplib_energy.solvers.parts.run import Run

_CLIQUE_JOBS = 1000  # the search for cliques is quadratic
_CLIQUE_ROUNDS = 8
_CLIQUES_A_ROUND = 4
_LEAST_VIOLATION = 0.01  # periods by which a clique must pass the LP's makespan
_SCALE = 2**80  # integer multipliers per unit


def _multiplier(row: pywraplp.Constraint) -> int:
    """The price that the LP proposes for a row ``terms ≤ limit``, in 1 / _SCALE."""
    price = -row.dual_value() * _SCALE
    return int(price) if 0 < price < math.inf else 0


def _priced(prices: Sequence[int], amounts: Sequence[int]) -> int:
    return sum(map(mul, prices, amounts))


class TimeEnergyLP:
    """The relaxation in which each job runs in a mixture of its modes."""

    def __init__(
        self, run: Run, choices: Sequence[Sequence[int]], envelope: Envelope
    ) -> None:
        instance = run.instance
        self.run = run
        self.envelope = envelope
        self.modes = [
            [job.modes[mode] for mode in own]
            for job, own in zip(instance.jobs, choices, strict=True)
        ]
        self.conflicts = None
        if len(instance.jobs) <= _CLIQUE_JOBS:
            self.conflicts = conflict_sets(instance, least_demands(instance, choices))

        self.solver = glop.new_solver(run)
        self.starts = [glop.non_negative(self.solver) for _ in instance.jobs]
        self.durations = [glop.non_negative(self.solver) for _ in instance.jobs]
        self.makespan = self.starts[-1]
        self.shares: list[tuple[pywraplp.Variable, Mode]] = []

        self.arc_rows = []
        for job, successors in enumerate(instance.successors):
            self._add_mixture(job)
            for successor in successors:
                self.arc_rows.append((job, successor, self._add_arc(job, successor)))
        self.work_rows = [
            self._add_work_content(resource, capacity)
            for resource, capacity in enumerate(instance.capacities)
        ]
        self.limit_rows = [
            self._add_limit(resource, limit)
            for resource, limit in enumerate(instance.limits)
        ]
        self.clique_rows: list[tuple[list[int], pywraplp.Constraint]] = []

    def _add_mixture(self, job: int) -> None:
        """The shares of a job's modes add up to 1 and give its duration."""
        shares = [(self.solver.NumVar(0, 1, ""), mode) for mode in self.modes[job]]
        self.shares += shares
        glop.add_equal(self.solver, [(share, 1) for share, _ in shares], 1)
        duration = [(share, mode.duration) for share, mode in shares]
        glop.add_equal(self.solver, [(self.durations[job], -1), *duration], 0)

    def _add_arc(self, job: int, successor: int) -> pywraplp.Constraint:
        """A job finishes before its successor starts."""
        finish = [(self.starts[job], 1), (self.durations[job], 1)]
        return glop.add_at_most(self.solver, [*finish, (self.starts[successor], -1)], 0)

    def _add_work_content(self, resource: int, capacity: int) -> pywraplp.Constraint:
        """The work on a renewable resource, at full capacity, fits the makespan."""
        periods = [
            (share, mode.duration * mode.demands[resource] / max(capacity, 1))
            for share, mode in self.shares
        ]
        return glop.add_at_most(self.solver, [*periods, (self.makespan, -1)], 0)

    def _add_limit(self, resource: int, limit: int) -> pywraplp.Constraint:
        """The use of a non-renewable resource keeps its limit."""
        used = [(share, mode.consumption[resource]) for share, mode in self.shares]
        return glop.add_at_most(self.solver, used, limit)

    def _add_clique(self, jobs: list[int]) -> None:
        """The jobs of a clique fit the makespan one after another."""
        durations = [(self.durations[job], 1) for job in jobs]
        row = glop.add_at_most(self.solver, [(self.makespan, -1), *durations], 0)
        self.clique_rows.append((jobs, row))
        self.envelope.cuts.append(Cut(dict.fromkeys(jobs, 1), 1))

    def _time_prices(self) -> tuple[list[int], int]:
        """Prices for the jobs and a rate with Σ price · duration ≤ rate · makespan."""
        prices = [0] * len(self.modes)
        surplus = [0] * len(self.modes)
        for job, successor, row in self.arc_rows:
            flow = _multiplier(row)
            prices[job] += flow
            surplus[job] -= flow
            surplus[successor] += flow
        # The arcs add up to Σ price · duration ≤ Σ surplus · start, and each start
        # lies between 0 and the makespan.
        rate = sum(amount for amount in surplus if amount > 0)
        for jobs, row in self.clique_rows:
            price = _multiplier(row)
            rate += price
            for job in jobs:
                prices[job] += price
        return prices, rate

    def _add_line(self, energy_price: int) -> None:
        """Give the envelope the line that the multipliers prove.

        Each job counts in the mode that is cheapest at their prices.
        """
        instance = self.run.instance
        time_prices, rate = self._time_prices()
        work_prices = [
            _multiplier(row) // max(capacity, 1)
            for row, capacity in zip(self.work_rows, instance.capacities, strict=True)
        ]
        limit_prices = [_multiplier(row) for row in self.limit_rows]

        def worth_of(mode: Mode, time_price: int) -> int:
            per_period = time_price + _priced(work_prices, mode.demands)
            energy = energy_price * instance.energy_of(mode)
            consumption = _priced(limit_prices, mode.consumption)
            return energy + mode.duration * per_period + consumption

        worth = sum(
            min(worth_of(mode, time_price) for mode in modes)
            for modes, time_price in zip(self.modes, time_prices, strict=True)
        )
        intercept = worth - _priced(limit_prices, instance.limits)
        slope = rate + _priced(work_prices, instance.capacities)
        self.envelope.add_line(intercept, slope, energy_price)

    def _minimise(self, terms: glop.Terms) -> None:
        goal = self.solver.Objective()
        goal.Clear()
        for variable, coefficient in terms:
            goal.SetCoefficient(variable, coefficient)

    def _violated_cliques(self) -> list[int]:
        """Bit sets of cliques that outlast the LP's makespan, the longest first."""
        if self.conflicts is None:
            return []
        durations = [variable.solution_value() for variable in self.durations]
        middles = [
            start.solution_value() + duration / 2
            for start, duration in zip(self.starts, durations, strict=True)
        ]
        enough = self.makespan.solution_value() + _LEAST_VIOLATION
        cliques = heavy_cliques(self.conflicts, durations, middles)
        return [bits for weight, bits in cliques if weight > enough]

    def _solve(self, cliques: bool) -> int:
        """Solve, adding violated cliques, and return the solver's status."""
        status = self.solver.Solve()
        for _ in range(_CLIQUE_ROUNDS if cliques else 0):
            if status != glop.OPTIMAL or not self.run.remaining():
                break
            violated = self._violated_cliques()
            if not violated:
                break
            for bits in violated[:_CLIQUES_A_ROUND]:
                self._add_clique(list(members(bits)))
            status = self.solver.Solve()
        return status

    def _bound_makespan(self, cliques: bool) -> int:
        """Rule out the makespans too short for any mixture; return the status."""
        self.makespan.SetBounds(0, math.inf)
        self._minimise([(self.makespan, 1)])
        status = self._solve(cliques)
        if status == glop.OPTIMAL:
            self._add_line(energy_price=0)
        return status

    def _refute_limits(self) -> None:
        """Show that no mixture keeps the limits, by minimising the excess over them."""
        excess = glop.non_negative(self.solver)
        for row in self.limit_rows:
            row.SetCoefficient(excess, -1)
        self._minimise([(excess, 1)])
        if self.solver.Solve() == glop.OPTIMAL:
            self._add_line(energy_price=0)

    def _bound_energy(self, cliques: bool) -> None:
        """Add lines to the envelope wherever it is lowest."""
        instance = self.run.instance
        energy = [(share, instance.energy_of(mode)) for share, mode in self.shares]
        self._minimise(energy)

        def add_line_at(makespan: int) -> bool:
            if not self.run.remaining():
                return False
            self.makespan.SetBounds(makespan, makespan)
            status = self._solve(cliques)
            if status == glop.OPTIMAL:
                self._add_line(energy_price=_SCALE)
            elif status == glop.INFEASIBLE:
                # New cliques may have ruled this makespan out.
                status = self._bound_makespan(cliques=False)
                self._minimise(energy)
            return status == glop.OPTIMAL

        self.envelope.raise_lowest(add_line_at)

    def tighten(self, cliques: bool = True) -> None:
        """Bound the makespan, then the energy if the objective counts it."""
        objective = self.envelope.objective
        status = self._bound_makespan(cliques)
        if status == glop.INFEASIBLE:
            self._refute_limits()
        elif status == glop.OPTIMAL and (objective.product or objective.energy):
            self._bound_energy(cliques)

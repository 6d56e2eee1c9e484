"""The LP relaxation: the least energy at a makespan, under precedence, work content and cliques.

The LP only proposes multipliers for its rows. Every schedule keeps every row, so any multipliers of the right sign
add up to a true inequality, and that sum is taken in integers. An LP solver that errs can weaken a bound, but
neither its values nor its status can make one false.
"""

import math
from collections.abc import Callable, Sequence
from operator import mul

from ortools.linear_solver import pywraplp

from psplib_energy.solvers.exact.cliques import (
    conflict_sets,
    heavy_cliques,
    least_demands,
    members,
)
from psplib_energy.solvers.exact.envelope import Envelope
from psplib_energy.solvers.parts.run import Run

_CLIQUE_JOBS = 1000  # the search for cliques is quadratic
_CLIQUE_ROUNDS = 8
_CLIQUES_A_ROUND = 4
_SCALE = 2**80  # integer multipliers per unit


def glop(run: Run) -> pywraplp.Solver:
    """An LP solver that restarts from its last basis and heeds a stop request."""
    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetSolverSpecificParametersAsString(
        "use_preprocessing:false use_dual_simplex:true"
    )
    run.stop.on_request(solver.InterruptSolve)
    return solver


def add_row(
    solver: pywraplp.Solver,
    low: float,
    high: float,
    terms: Sequence[tuple[pywraplp.Variable, float]],
) -> pywraplp.Constraint:
    row = solver.Constraint(low, high)
    for variable, coefficient in terms:
        row.SetCoefficient(variable, coefficient)
    return row


def _multiplier(row: pywraplp.Constraint) -> int:
    """The price that the LP proposes for a row of the form ``terms ≤ limit``, in 1 / _SCALE."""
    price = -row.dual_value() * _SCALE
    return int(price) if 0 < price < math.inf else 0


def descend(envelope: Envelope, tighten: Callable[[int], bool]) -> None:
    """Tighten the envelope where it is lowest, until it is exact there. Each line holds for all makespans."""
    done = set()
    while (
        not envelope.empty
        and (makespan := envelope.lowest()[0]) not in done
        and tighten(makespan)
    ):
        done.add(makespan)


class TimeEnergyLP:
    """Each job runs in a mixture of its modes."""

    def __init__(
        self, run: Run, choices: Sequence[Sequence[int]], envelope: Envelope
    ) -> None:
        instance = run.instance
        self.run, self.envelope = run, envelope
        self.solver = solver = glop(run)
        self.modes = [
            [job.modes[mode] for mode in own]
            for job, own in zip(instance.jobs, choices, strict=True)
        ]
        self.starts = [solver.NumVar(0, math.inf, "") for _ in instance.jobs]
        self.durations = [solver.NumVar(0, math.inf, "") for _ in instance.jobs]
        self.makespan = self.starts[-1]
        self.shares = []
        self.arc_rows = []
        for job, modes in enumerate(self.modes):
            shares = [(solver.NumVar(0, 1, ""), mode) for mode in modes]
            self.shares += shares
            add_row(solver, 1, 1, [(share, 1) for share, _ in shares])
            add_row(
                solver,
                0,
                0,
                [
                    (self.durations[job], -1),
                    *((share, mode.duration) for share, mode in shares),
                ],
            )
            for successor in instance.successors[job]:
                terms = [
                    (self.starts[job], 1),
                    (self.durations[job], 1),
                    (self.starts[successor], -1),
                ]
                self.arc_rows.append(
                    (job, successor, add_row(solver, -math.inf, 0, terms))
                )
        self.work_rows = []
        for resource, capacity in enumerate(instance.capacities):
            work = [
                (share, mode.duration * mode.demands[resource] / max(capacity, 1))
                for share, mode in self.shares
            ]
            self.work_rows.append(
                add_row(solver, -math.inf, 0, [*work, (self.makespan, -1)])
            )
        self.limit_rows = []
        for resource, limit in enumerate(instance.limits):
            used = [(share, mode.consumption[resource]) for share, mode in self.shares]
            self.limit_rows.append(add_row(solver, -math.inf, limit, used))
        self.clique_rows: list[tuple[list[int], pywraplp.Constraint]] = []
        small = len(instance.jobs) <= _CLIQUE_JOBS
        self.conflicts = (
            conflict_sets(instance, least_demands(instance, choices)) if small else None
        )

    def _time_prices(self) -> tuple[list[int], int]:
        """A price for each job and a rate, such that Σ price · duration ≤ rate · makespan in every schedule."""
        prices = [0] * len(self.modes)
        surplus = [0] * len(self.modes)
        for job, successor, row in self.arc_rows:
            flow = _multiplier(row)
            prices[job] += flow
            surplus[job] -= flow
            surplus[successor] += flow
        # The arcs add up to Σ price · duration ≤ Σ surplus · start, and each start lies between 0 and the makespan.
        rate = sum(amount for amount in surplus if amount > 0)
        for jobs, row in self.clique_rows:
            price = _multiplier(row)
            rate += price
            for job in jobs:
                prices[job] += price
        return prices, rate

    def _add_line(self, energy_price: int) -> None:
        """Give the envelope the line that the multipliers prove, with each job in its cheapest mode at their prices."""
        instance = self.run.instance
        time_prices, rate = self._time_prices()
        work_prices = [
            _multiplier(row) // max(capacity, 1)
            for row, capacity in zip(self.work_rows, instance.capacities, strict=True)
        ]
        limit_prices = [_multiplier(row) for row in self.limit_rows]
        worth = sum(
            min(
                energy_price * instance.energy_of(mode)
                + mode.duration
                * (time_price + sum(map(mul, work_prices, mode.demands)))
                + sum(map(mul, limit_prices, mode.consumption))
                for mode in modes
            )
            for modes, time_price in zip(self.modes, time_prices, strict=True)
        )
        intercept = worth - sum(map(mul, limit_prices, instance.limits))
        slope = rate + sum(map(mul, work_prices, instance.capacities))
        self.envelope.add_line(intercept, slope, energy_price)

    def _minimise(self, terms: Sequence[tuple[pywraplp.Variable, float]]) -> None:
        goal = self.solver.Objective()
        goal.Clear()
        for variable, coefficient in terms:
            goal.SetCoefficient(variable, coefficient)

    def _solve(self, cliques: bool) -> int:
        """Solve, adding violated cliques, and return the solver's status."""
        status = self.solver.Solve()
        for _ in range(_CLIQUE_ROUNDS):
            if (
                status != pywraplp.Solver.OPTIMAL
                or not cliques
                or self.conflicts is None
                or not self.run.remaining()
            ):
                break
            durations = [variable.solution_value() for variable in self.durations]
            middles = [
                start.solution_value() + d / 2
                for start, d in zip(self.starts, durations, strict=True)
            ]
            enough = self.makespan.solution_value() + 0.01
            violated = [
                bits
                for weight, bits in heavy_cliques(self.conflicts, durations, middles)
                if weight > enough
            ]
            if not violated:
                break
            for bits in violated[:_CLIQUES_A_ROUND]:
                jobs = list(members(bits))
                terms = [
                    (self.makespan, -1),
                    *((self.durations[job], 1) for job in jobs),
                ]
                self.clique_rows.append(
                    (jobs, add_row(self.solver, -math.inf, 0, terms))
                )
                self.envelope.cuts.append((dict.fromkeys(jobs, 1), 1))
            status = self.solver.Solve()
        return status

    def _bound_makespan(self, cliques: bool) -> int:
        """Rule out the makespans that are too short for any mixture, and return the solver's status."""
        self.makespan.SetBounds(0, math.inf)
        self._minimise([(self.makespan, 1)])
        status = self._solve(cliques)
        if status == pywraplp.Solver.OPTIMAL:
            self._add_line(energy_price=0)
        return status

    def _refute_limits(self) -> None:
        """Seek multipliers which show that no mixture keeps the limits: those of the least excess over them."""
        excess = self.solver.NumVar(0, math.inf, "")
        for row in self.limit_rows:
            row.SetCoefficient(excess, -1)
        self._minimise([(excess, 1)])
        if self.solver.Solve() == pywraplp.Solver.OPTIMAL:
            self._add_line(energy_price=0)

    def tighten(self, cliques: bool = True) -> None:
        """Bound the makespan, then the energy wherever the envelope is lowest."""
        status = self._bound_makespan(cliques)
        if status == pywraplp.Solver.INFEASIBLE:
            self._refute_limits()
        objective = self.envelope.objective
        if status != pywraplp.Solver.OPTIMAL or not (
            objective.product or objective.energy
        ):
            return
        energies = [
            (share, self.run.instance.energy_of(mode)) for share, mode in self.shares
        ]
        self._minimise(energies)

        def at(makespan: int) -> bool:
            self.makespan.SetBounds(makespan, makespan)
            status = self._solve(cliques) if self.run.remaining() else None
            if status == pywraplp.Solver.OPTIMAL:
                self._add_line(energy_price=_SCALE)
            elif (
                status == pywraplp.Solver.INFEASIBLE
            ):  # new cliques may have ruled this makespan out
                status = self._bound_makespan(cliques=False)
                self._minimise(energies)
            return status == pywraplp.Solver.OPTIMAL

        descend(self.envelope, at)

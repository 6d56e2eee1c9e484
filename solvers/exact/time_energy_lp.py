"""The LP relaxation: the least energy at a makespan, under precedence, work content and cliques."""

import math
from collections.abc import Callable, Sequence

from ortools.linear_solver import pywraplp

from psplib_energy.solvers.exact.cliques import conflict_sets, heavy_cliques, least_demands, members
from psplib_energy.solvers.exact.envelope import Envelope
from psplib_energy.solvers.run import Run

_CLIQUE_JOBS = 1000  # the search for cliques is quadratic
_CLIQUE_ROUNDS = 8
_CLIQUES_A_ROUND = 4


def glop(run: Run) -> pywraplp.Solver:
    """An LP solver that restarts from its last basis and heeds a stop request."""
    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetSolverSpecificParametersAsString("use_preprocessing:false use_dual_simplex:true")
    run.stop.on_request(solver.InterruptSolve)
    return solver


def add_row(solver: pywraplp.Solver, low: float, high: float, terms: Sequence[tuple[pywraplp.Variable, float]]) -> None:
    row = solver.Constraint(low, high)
    for variable, coefficient in terms:
        row.SetCoefficient(variable, coefficient)


def descend(envelope: Envelope, tighten: Callable[[int], bool]) -> None:
    """Tighten the envelope where it is lowest, until it is exact there. Each line holds for all makespans."""
    done = set()
    while not envelope.empty and (makespan := envelope.lowest()[0]) not in done and tighten(makespan):
        done.add(makespan)


class TimeEnergyLP:
    def __init__(self, run: Run, choices: Sequence[Sequence[int]], envelope: Envelope) -> None:
        instance = run.instance
        self.run, self.envelope = run, envelope
        self.solver = solver = glop(run)
        self.starts = [solver.NumVar(0, math.inf, "") for _ in instance.jobs]
        self.durations = [solver.NumVar(0, math.inf, "") for _ in instance.jobs]
        self.makespan = self.starts[-1]
        self.shares = []
        for index, (job, own) in enumerate(zip(instance.jobs, choices, strict=True)):
            shares = [(solver.NumVar(0, 1, ""), job.modes[mode]) for mode in own]
            self.shares += shares
            add_row(solver, 1, 1, [(share, 1) for share, _ in shares])
            add_row(solver, 0, 0, [(self.durations[index], -1), *((share, mode.duration) for share, mode in shares)])
            for successor in job.successors:
                terms = [(self.starts[successor], 1), (self.starts[index], -1), (self.durations[index], -1)]
                add_row(solver, 0, math.inf, terms)
        for resource, capacity in enumerate(instance.capacities):
            work = [(share, mode.duration * mode.demands[resource] / max(capacity, 1)) for share, mode in self.shares]
            add_row(solver, -math.inf, 0, [*work, (self.makespan, -1)])
        for resource, limit in enumerate(instance.limits):
            add_row(solver, -math.inf, limit, [(share, mode.consumption[resource]) for share, mode in self.shares])
        small = len(instance.jobs) <= _CLIQUE_JOBS
        self.conflicts = conflict_sets(instance, least_demands(instance, choices)) if small else None

    def _solve(self, cliques: bool) -> int:
        """Solve, adding violated cliques, and return the solver's status."""
        status = self.solver.Solve()
        for _ in range(_CLIQUE_ROUNDS):
            if status != pywraplp.Solver.OPTIMAL or not cliques or self.conflicts is None or not self.run.remaining():
                break
            durations = [variable.solution_value() for variable in self.durations]
            middles = [start.solution_value() + d / 2 for start, d in zip(self.starts, durations, strict=True)]
            enough = self.makespan.solution_value() + 0.01
            violated = [bits for weight, bits in heavy_cliques(self.conflicts, durations, middles) if weight > enough]
            if not violated:
                break
            for bits in violated[:_CLIQUES_A_ROUND]:
                add_row(
                    self.solver, -math.inf, 0, [(self.makespan, -1), *((self.durations[j], 1) for j in members(bits))]
                )
                self.envelope.cuts.append((dict.fromkeys(members(bits), 1), 1))
            status = self.solver.Solve()
        return status

    def tighten(self, cliques: bool = True) -> None:
        """Bound the makespan, then the energy wherever the envelope is lowest."""
        envelope, goal = self.envelope, self.solver.Objective()
        goal.SetCoefficient(self.makespan, 1)
        status = self._solve(cliques)
        if status == pywraplp.Solver.INFEASIBLE:
            envelope.at_least(math.inf)
        if status != pywraplp.Solver.OPTIMAL:
            return
        envelope.at_least(goal.Value())
        if not (envelope.objective.product or envelope.objective.energy):
            return
        goal.Clear()
        for share, mode in self.shares:
            goal.SetCoefficient(share, self.run.instance.energy_of(mode))

        def at(makespan: int) -> bool:
            self.makespan.SetBounds(makespan, makespan)
            status = self._solve(cliques) if self.run.remaining() else None
            if status == pywraplp.Solver.INFEASIBLE:
                envelope.at_least(makespan + 1)
            elif status == pywraplp.Solver.OPTIMAL:
                slope = -self.makespan.reduced_cost()
                envelope.add_line(goal.Value() + slope * makespan, slope)
            return status in (pywraplp.Solver.INFEASIBLE, pywraplp.Solver.OPTIMAL)

        descend(envelope, at)

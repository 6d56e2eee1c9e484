"""Da Silva's linearised MIP on SCIP. Numbers in brackets are the paper's constraints."""

import math
from collections import defaultdict
from typing import Any

from ortools.linear_solver import pywraplp

from psplib_energy.model import network
from psplib_energy.solvers.exact.envelope import ceil_safely
from psplib_energy.solvers.kernels.arrays import check_table, usable_modes
from psplib_energy.solvers.published.sampling import fbi
from psplib_energy.solvers.run import Run

_SAMPLES = 1000
_ENTRY_COST = 10  # a coefficient in a MIP takes about as much memory as this many entries of a table


def planning_horizon(run: Run) -> int:
    """The paper leaves T open. No optimal schedule is longer than a sampled one's cost allows at e_min."""
    instance, objective = run.instance, run.objective
    with run.part(min(run.schedules or _SAMPLES, _SAMPLES), math.inf, rule="lst", epsilon=1.0, bias=1.0) as part:
        fbi(part)
    run.used += part.used
    per_period = objective.cost(1, instance.e_min) - objective.cost(0, instance.e_min)
    if part.cost is None or not per_period:
        return instance.horizon
    return min(instance.horizon, (part.cost - objective.cost(0, instance.e_min)) // per_period)


class Formulation:
    def __init__(self, run: Run) -> None:
        instance = run.instance
        self.run, self.horizon = run, planning_horizon(run)
        self.solver = solver = pywraplp.Solver.CreateSolver("SCIP")
        shortest = [min(job.modes).duration for job in instance.jobs]
        heads = network.earliest_starts(instance.successors, instance.order, shortest)
        tails = network.earliest_starts(instance.predecessors, instance.order[::-1], shortest)
        windows = {
            (job, mode): range(heads[job], self.horizon - tails[job] - instance.jobs[job].modes[mode].duration + 1)
            for job, own in enumerate(usable_modes(instance))
            for mode in own
        }
        size = sum(len(times) * (instance.jobs[j].modes[m].duration + 1) for (j, m), times in windows.items())
        check_table("the MIP", _ENTRY_COST * (size * max(1, len(instance.capacities)) + 10 * self.horizon))
        self.y = {
            key: {t: solver.BoolVar(f"y_{key[0] + 1}_{key[1] + 1}_{t}") for t in times}
            for key, times in windows.items()
        }
        self.energy = solver.IntVar(instance.e_min or 0, instance.e_max or 0, "e_total")
        self.starts = [solver.IntVar(0, self.horizon, f"s_{job + 1}") for job in range(len(instance.jobs))]
        self._scheduling_constraints()
        objective = run.objective
        if not objective.product:
            solver.Minimize(objective.time * self.starts[-1] + objective.energy * self.energy)
        elif run.parameters["tighten"] == "yes":
            self._tightened_product()
        else:
            self._plain_product()

    def _scheduling_constraints(self) -> None:
        instance, solver, add, total = self.run.instance, self.solver, self.solver.Add, self.solver.Sum
        chosen: dict[int, list[tuple[Any, Any, dict[int, Any]]]] = defaultdict(list)
        running: dict[tuple[int, int], list[Any]] = defaultdict(list)
        for (job, index), times in self.y.items():
            mode, flag = instance.jobs[job].modes[index], solver.BoolVar(f"a_{job + 1}_{index + 1}")
            add(flag == total(times.values()))  # (4)
            chosen[job].append((flag, mode, times))
            for resource, demand in enumerate(mode.demands):
                for start, y in times.items() if demand else ():
                    for period in range(start, start + mode.duration):
                        running[resource, period].append(demand * y)
        for job, own in chosen.items():
            duration, finish = (solver.IntVar(0, self.horizon, f"{name}_{job + 1}") for name in "df")
            add(total(y for _, _, times in own for y in times.values()) == 1)  # (3)
            add(duration == total(mode.duration * flag for flag, mode, _ in own))  # (5)
            add(self.starts[job] == total(t * y for _, _, times in own for t, y in times.items()))  # (6)
            add(finish == self.starts[job] + duration)  # (7)
            for successor in instance.successors[job]:
                add(self.starts[successor] >= finish)  # (9)
        for resource, limit in enumerate(instance.limits):
            used = total(mode.consumption[resource] * flag for own in chosen.values() for flag, mode, _ in own)
            add(used <= limit)
            if resource == instance.energy_resource:
                add(self.energy == used)  # (8)
        for (resource, _), terms in running.items():
            add(total(terms) <= instance.capacities[resource])  # (10)

    def _products(self) -> list[Any]:
        return [self.solver.NumVar(0, math.inf, f"z_{t}") for t in range(self.horizon + 1)]  # (12)

    def _link(self, product: Any, flag: Any) -> None:
        """Make ``product`` the total energy where ``flag`` is 1, and 0 elsewhere."""
        most = self.run.instance.e_max
        self.solver.Add(product <= most * flag)  # (13), (19)
        self.solver.Add(product >= most * (flag - 1) + self.energy)  # (14), (20)

    def _plain_product(self) -> None:
        z = self._products()
        for t, y in self.y[len(self.starts) - 1, 0].items():
            self._link(z[t], y)
        self.solver.Minimize(self.solver.Sum(t * product for t, product in enumerate(z)))  # (11)

    def _tightened_product(self) -> None:
        instance, solver, add, total = self.run.instance, self.solver, self.solver.Add, self.solver.Sum
        z, x = self._products(), [solver.BoolVar(f"x_{t}") for t in range(self.horizon + 1)]
        starting: dict[int, list[tuple[Any, Any]]] = defaultdict(list)
        for (job, index), times in self.y.items():
            for t, y in times.items():
                starting[t].append((y, instance.jobs[job].modes[index]))
        # (16) sums over all later starts. Stating that sum period by period keeps the model linear in size.
        later = [solver.NumVar(0, math.inf, f"later_{t}") for t in range(self.horizon + 1)]
        add(later[-1] == 0)
        for t in range(self.horizon):
            add(x[t] >= x[t + 1])  # (15)
            add(later[t] == later[t + 1] + total(y for y, _ in starting[t + 1]))
            add(x[t] <= later[t])  # (16)
        for t in range(self.horizon + 1):
            add(z[t] >= total(instance.energy_of(mode) * y for y, mode in starting[t] if mode.duration))  # (17)
            self._link(z[t], x[t])
        add(self.starts[-1] == total(x))  # (18)
        solver.Minimize(total(z))  # (21)

    def export(self, form: str) -> str:
        solver = self.solver
        return solver.ExportModelAsLpFormat(False) if form == "lp" else solver.ExportModelAsMpsFormat(False, False)


def solve(run: Run) -> None:
    formulation = Formulation(run)
    solver = formulation.solver
    if not run.remaining():
        return
    root_only = run.parameters["root_only"] == "yes"
    options = ["misc/catchctrlc = FALSE", f"randomization/randomseedshift = {run.seed % 2**31}"]
    solver.SetSolverSpecificParametersAsString("\n".join([*options, *["limits/totalnodes = 1"] * root_only]))
    solver.SetTimeLimit(max(1, int(1000 * min(run.remaining(), 1e7))))
    exactly = pywraplp.MPSolverParameters()
    exactly.SetDoubleParam(exactly.RELATIVE_MIP_GAP, 0.0)
    run.stop.on_request(solver.InterruptSolve)
    status = solver.Solve(exactly)
    if status == pywraplp.Solver.INFEASIBLE:
        run.infeasible = True
    elif status in (pywraplp.Solver.OPTIMAL, pywraplp.Solver.FEASIBLE):
        taken = [key for key, times in formulation.y.items() if any(y.solution_value() > 0.5 for y in times.values())]
        run.offer([mode + 1 for _, mode in taken], [round(start.solution_value()) for start in formulation.starts])
        run.prove(int(ceil_safely(max(0.0, solver.Objective().BestBound()))))

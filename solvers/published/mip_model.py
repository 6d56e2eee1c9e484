"""Da Silva's linearised MIP on SCIP: variables, constraints, objective.

Numbers in brackets are the paper's constraints, and the letters are its variables:

- y[job, mode][t]: the job starts in this mode at time t;
- x[t]: the project still runs in period t;
- z[t]: period t's part of makespan · energy.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

from ortools.linear_solver import linear_solver_pb2, pywraplp

from psplib_energy.model import Instance, Mode
from psplib_energy.solvers.kernels.arrays import check_table, usable_modes
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.parts.windows import Windows, start_windows
from psplib_energy.solvers.published import mip_files

Item = TypeVar("Item")

_ENTRY_COST = 10  # a coefficient takes about the memory of this many table entries
_ENTRIES_PER_PERIOD = 10  # in the rows that linearise the product
_LONGEST_SECONDS = 1e7


class OutOfTimeError(Exception):
    """The run was stopped while its model was being built."""


class _Option(NamedTuple):
    """A mode of a job, with its variables."""

    mode: Mode
    is_chosen: pywraplp.Variable
    starts_at: dict[int, pywraplp.Variable]


def _check_size(instance: Instance, windows: Windows, horizon: int) -> None:
    """Refuse a model that would not fit in memory, before building any of it."""
    per_resource = sum(
        len(starts) * (instance.jobs[job].modes[mode].duration + 1)
        for (job, mode), starts in windows.items()
    )
    scheduling = per_resource * max(1, len(instance.capacities) + len(instance.quotas))
    check_table("the MIP", _ENTRY_COST * (scheduling + _ENTRIES_PER_PERIOD * horizon))


class Formulation:
    """The MIP of a run's instance and objective, for schedules ending by a horizon."""

    def __init__(self, run: Run, horizon: int) -> None:
        self.run = run
        self.instance = run.instance
        self.horizon = horizon
        self.solver = pywraplp.Solver.CreateSolver("SCIP")
        self._add_variables()
        self._add_constraints()
        self._add_objective()

    def _until_stopped(self, items: Iterable[Item]) -> Iterator[Item]:
        """The items, while the run lasts: building can outlast many a time limit."""
        for item in items:
            if self.run.stop.requested:
                raise OutOfTimeError
            yield item

    def _periods(self) -> Iterator[int]:
        return self._until_stopped(range(self.horizon + 1))

    # Variables

    def _add_variables(self) -> None:
        instance = self.instance
        solver = self.solver
        windows = start_windows(instance, usable_modes(instance), self.horizon)
        _check_size(instance, windows, self.horizon)
        self.y = {}
        for (job, index), starts in windows.items():
            self.y[job, index] = {
                t: solver.BoolVar(f"y_{job + 1}_{index + 1}_{t}")
                for t in self._until_stopped(starts)
            }
        self.energy = solver.IntVar(instance.e_min or 0, instance.e_max or 0, "e_total")
        self.starts = [
            solver.IntVar(0, self.horizon, f"s_{job + 1}")
            for job in range(len(instance.jobs))
        ]
        self.makespan = self.starts[-1]
        self.options: dict[int, list[_Option]] = defaultdict(list)  # by job
        for (job, index), starts_at in self._until_stopped(self.y.items()):
            is_chosen = solver.BoolVar(f"a_{job + 1}_{index + 1}")
            mode = instance.jobs[job].modes[index]
            self.options[job].append(_Option(mode, is_chosen, starts_at))

    def _all_options(self) -> Iterator[_Option]:
        options = (option for own in self.options.values() for option in own)
        return self._until_stopped(options)

    # Constraints

    def _add_constraints(self) -> None:
        solver = self.solver
        for option in self._all_options():
            solver.Add(option.is_chosen == solver.Sum(option.starts_at.values()))  # (4)
        for job in self._until_stopped(self.options):
            self._place_job(job)
        self._limit_nonrenewables()
        self._limit_renewables()

    def _place_job(self, job: int) -> None:
        """A job starts once, and finishes before its successors start."""
        solver = self.solver
        options = self.options[job]
        start = self.starts[job]
        duration = solver.IntVar(0, self.horizon, f"d_{job + 1}")
        finish = solver.IntVar(0, self.horizon, f"f_{job + 1}")
        possible = [pair for option in options for pair in option.starts_at.items()]
        durations = [option.mode.duration * option.is_chosen for option in options]
        solver.Add(solver.Sum(y for _, y in possible) == 1)  # (3)
        solver.Add(duration == solver.Sum(durations))  # (5)
        solver.Add(start == solver.Sum(t * y for t, y in possible))  # (6)
        solver.Add(finish == start + duration)  # (7)
        for successor in self.instance.successors[job]:
            solver.Add(self.starts[successor] >= finish)  # (9)

    def _limit_nonrenewables(self) -> None:
        solver = self.solver
        for resource, limit in enumerate(self.instance.limits):
            used = solver.Sum(
                option.mode.consumption[resource] * option.is_chosen
                for option in self._all_options()
            )
            solver.Add(used <= limit)
            if resource == self.instance.energy_resource:
                solver.Add(self.energy == used)  # (8)

    def _limit_renewables(self) -> None:
        loads = defaultdict(list)  # [resource, period]
        for mode, _, starts_at in self._all_options():
            for resource, demand in enumerate(mode.demands):
                if not demand:
                    continue
                for start, y in self._until_stopped(starts_at.items()):
                    for period in range(start, start + mode.duration):
                        loads[resource, period].append(demand * y)
        for (resource, _), terms in self._until_stopped(loads.items()):
            capacity = self.instance.capacities[resource]
            self.solver.Add(self.solver.Sum(terms) <= capacity)  # (10)

    # Objective

    def _add_objective(self) -> None:
        objective = self.run.objective
        if not objective.product:
            cost = objective.time * self.makespan + objective.energy * self.energy
            self.solver.Minimize(cost)
        elif self.run.parameters["tighten"] == "yes":
            self._minimise_tightened_product()
        else:
            self._minimise_plain_product()

    def _per_period(self, name: str) -> list[pywraplp.Variable]:
        """A continuous variable of 0 or more for each period."""
        return [self.solver.NumVar(0, math.inf, f"{name}_{t}") for t in self._periods()]

    def _link(self, product: pywraplp.Variable, switch: pywraplp.Variable) -> None:
        """Make ``product`` the total energy where ``switch`` is 1, and 0 elsewhere."""
        e_max = self.instance.e_max
        self.solver.Add(product <= e_max * switch)  # (13), (19)
        self.solver.Add(product >= e_max * (switch - 1) + self.energy)  # (14), (20)

    def _minimise_plain_product(self) -> None:
        """The energy counts once, weighted by the time at which the sink starts."""
        solver = self.solver
        z = self._per_period("z")  # (12)
        sink = len(self.starts) - 1
        for t, y in self._until_stopped(self.y[sink, 0].items()):
            self._link(z[t], y)
        solver.Minimize(solver.Sum(t * z[t] for t in range(len(z))))  # (11)

    def _minimise_tightened_product(self) -> None:
        """The energy counts once in each period in which the project runs."""
        solver = self.solver
        z = self._per_period("z")  # (12)
        x = [solver.BoolVar(f"x_{t}") for t in self._periods()]
        starting = defaultdict(list)  # [t]: each y of that time, with its mode
        for option in self._all_options():
            for t, y in option.starts_at.items():
                starting[t].append((y, option.mode))

        # (16) sums over all later starts. Stating that sum period by period keeps the
        # model linear in size.
        later = self._per_period("later")
        solver.Add(later[-1] == 0)
        for t in self._until_stopped(range(self.horizon)):
            next_starts = solver.Sum(y for y, _ in starting[t + 1])
            solver.Add(x[t] >= x[t + 1])  # (15)
            solver.Add(later[t] == later[t + 1] + next_starts)
            solver.Add(x[t] <= later[t])  # (16)
        for t in self._periods():
            started_energy = solver.Sum(
                self.instance.energy_of(mode) * y
                for y, mode in starting[t]
                if mode.duration
            )
            solver.Add(z[t] >= started_energy)  # (17)
            self._link(z[t], x[t])
        solver.Add(self.makespan == solver.Sum(x))  # (18)
        solver.Minimize(solver.Sum(z))  # (21)

    # Use

    def export(self, form: str) -> str:
        """The model as ``lp`` or ``mps`` text."""
        model = linear_solver_pb2.MPModelProto()
        self.solver.ExportModelToProto(model)
        return mip_files.lp_text(model) if form == "lp" else mip_files.mps_text(model)

    def optimise(self, seconds: float) -> int:
        """Run SCIP, and return its status."""
        run = self.run
        solver = self.solver
        settings = [
            "misc/catchctrlc = FALSE",
            f"randomization/randomseedshift = {run.seed % 2**31}",
        ]
        if run.parameters["root_only"] == "yes":
            settings.append("limits/totalnodes = 1")
        solver.SetSolverSpecificParametersAsString("\n".join(settings))
        milliseconds = int(1000 * min(seconds, _LONGEST_SECONDS))
        solver.SetTimeLimit(max(1, milliseconds))
        no_gap = pywraplp.MPSolverParameters()
        no_gap.SetDoubleParam(no_gap.RELATIVE_MIP_GAP, 0.0)
        run.stop.on_request(solver.InterruptSolve)
        return solver.Solve(no_gap)

    def best_bound(self) -> float:
        """SCIP's bound on the objective, in floating point."""
        return self.solver.Objective().BestBound()

    def schedule(self) -> tuple[list[int], list[int]]:
        """The 1-based modes and the starts of SCIP's best solution."""
        modes = [
            mode + 1
            for (_, mode), starts_at in self.y.items()
            if any(y.solution_value() > 0.5 for y in starts_at.values())
        ]
        starts = [round(start.solution_value()) for start in self.starts]
        return modes, starts

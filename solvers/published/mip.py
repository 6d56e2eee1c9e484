"""Da Silva's linearised MIP on SCIP. Numbers in brackets are the paper's constraints."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from ortools.linear_solver import linear_solver_pb2, pywraplp

from psplib_energy.model import network
from psplib_energy.model.errors import notes
from psplib_energy.solvers.kernels.arrays import check_table, usable_modes
from psplib_energy.solvers.parts.run import Run, SolverError
from psplib_energy.solvers.published import mip_files, mip_range
from psplib_energy.solvers.published.sampling import fbi

T = TypeVar("T")

_SAMPLES = 1000
_ENTRY_COST = 10  # a coefficient in a MIP takes about as much memory as this many entries of a table


class _OutOfTimeError(Exception):
    """The run was stopped while its model was being built."""


def sample(run: Run) -> Run:
    """A short run of sampling, counted against ``run``. Its best cost limits the horizon."""
    with run.part(
        min(run.schedules or _SAMPLES, _SAMPLES),
        math.inf,
        rule="lst",
        epsilon=1.0,
        bias=1.0,
    ) as part:
        fbi(part)
    run.used += part.used
    return part


def planning_horizon(sampled: Run) -> int:
    """The paper leaves T open. No optimal schedule is longer than a sampled one's cost allows at e_min."""
    instance, objective = sampled.instance, sampled.objective
    per_period = objective.cost(1, instance.e_min) - objective.cost(0, instance.e_min)
    if sampled.cost is None or not per_period:
        return instance.horizon
    return min(
        instance.horizon,
        (sampled.cost - objective.cost(0, instance.e_min)) // per_period,
    )


class Formulation:
    """The MIP of a run's instance and objective, for schedules that end by ``horizon``."""

    def __init__(self, run: Run, horizon: int) -> None:
        instance = run.instance
        self.run, self.horizon = run, horizon
        self.solver = solver = pywraplp.Solver.CreateSolver("SCIP")
        shortest = [min(job.modes).duration for job in instance.jobs]
        heads = network.earliest_starts(instance.successors, instance.order, shortest)
        tails = network.earliest_starts(
            instance.predecessors, instance.order[::-1], shortest
        )
        windows = {
            (job, mode): range(
                heads[job],
                self.horizon - tails[job] - instance.jobs[job].modes[mode].duration + 1,
            )
            for job, own in enumerate(usable_modes(instance))
            for mode in own
        }
        size = sum(
            len(times) * (instance.jobs[j].modes[m].duration + 1)
            for (j, m), times in windows.items()
        )
        check_table(
            "the MIP",
            _ENTRY_COST * (size * max(1, len(instance.capacities)) + 10 * self.horizon),
        )
        self.y = {
            key: {
                t: solver.BoolVar(f"y_{key[0] + 1}_{key[1] + 1}_{t}")
                for t in self._in_time(times)
            }
            for key, times in windows.items()
        }
        self.energy = solver.IntVar(instance.e_min or 0, instance.e_max or 0, "e_total")
        self.starts = [
            solver.IntVar(0, self.horizon, f"s_{job + 1}")
            for job in range(len(instance.jobs))
        ]
        self._scheduling_constraints()
        objective = run.objective
        if not objective.product:
            solver.Minimize(
                objective.time * self.starts[-1] + objective.energy * self.energy
            )
        elif run.parameters["tighten"] == "yes":
            self._tightened_product()
        else:
            self._plain_product()

    def _in_time(self, items: Iterable[T]) -> Iterator[T]:
        """The items, until the run is stopped: a long horizon takes longer to build than many a time limit."""
        for item in items:
            if self.run.stop.requested:
                raise _OutOfTimeError
            yield item

    def _scheduling_constraints(self) -> None:
        instance, solver, add, total = (
            self.run.instance,
            self.solver,
            self.solver.Add,
            self.solver.Sum,
        )
        chosen: dict[int, list[tuple[Any, Any, dict[int, Any]]]] = defaultdict(list)
        running: dict[tuple[int, int], list[Any]] = defaultdict(list)
        for (job, index), times in self._in_time(self.y.items()):
            mode, flag = (
                instance.jobs[job].modes[index],
                solver.BoolVar(f"a_{job + 1}_{index + 1}"),
            )
            add(flag == total(times.values()))  # (4)
            chosen[job].append((flag, mode, times))
            for resource, demand in enumerate(mode.demands):
                for start, y in self._in_time(times.items()) if demand else ():
                    for period in range(start, start + mode.duration):
                        running[resource, period].append(demand * y)
        for job, own in self._in_time(chosen.items()):
            duration, finish = (
                solver.IntVar(0, self.horizon, f"{name}_{job + 1}") for name in "df"
            )
            add(total(y for _, _, times in own for y in times.values()) == 1)  # (3)
            add(duration == total(mode.duration * flag for flag, mode, _ in own))  # (5)
            add(
                self.starts[job]
                == total(t * y for _, _, times in own for t, y in times.items())
            )  # (6)
            add(finish == self.starts[job] + duration)  # (7)
            for successor in instance.successors[job]:
                add(self.starts[successor] >= finish)  # (9)
        for resource, limit in enumerate(instance.limits):
            used = total(
                mode.consumption[resource] * flag
                for own in chosen.values()
                for flag, mode, _ in own
            )
            add(used <= limit)
            if resource == instance.energy_resource:
                add(self.energy == used)  # (8)
        for (resource, _), terms in self._in_time(running.items()):
            add(total(terms) <= instance.capacities[resource])  # (10)

    def _periods(self) -> Iterator[int]:
        return self._in_time(range(self.horizon + 1))

    def _products(self) -> list[Any]:
        return [
            self.solver.NumVar(0, math.inf, f"z_{t}") for t in self._periods()
        ]  # (12)

    def _link(self, product: Any, flag: Any) -> None:
        """Make ``product`` the total energy where ``flag`` is 1, and 0 elsewhere."""
        most = self.run.instance.e_max
        self.solver.Add(product <= most * flag)  # (13), (19)
        self.solver.Add(product >= most * (flag - 1) + self.energy)  # (14), (20)

    def _plain_product(self) -> None:
        z = self._products()
        for t, y in self._in_time(self.y[len(self.starts) - 1, 0].items()):
            self._link(z[t], y)
        self.solver.Minimize(
            self.solver.Sum(t * product for t, product in enumerate(z))
        )  # (11)

    def _tightened_product(self) -> None:
        instance, solver, add, total = (
            self.run.instance,
            self.solver,
            self.solver.Add,
            self.solver.Sum,
        )
        z, x = self._products(), [solver.BoolVar(f"x_{t}") for t in self._periods()]
        starting: dict[int, list[tuple[Any, Any]]] = defaultdict(list)
        for (job, index), times in self.y.items():
            for t, y in times.items():
                starting[t].append((y, instance.jobs[job].modes[index]))
        # (16) sums over all later starts. Stating that sum period by period keeps the model linear in size.
        later = [solver.NumVar(0, math.inf, f"later_{t}") for t in self._periods()]
        add(later[-1] == 0)
        for t in self._in_time(range(self.horizon)):
            add(x[t] >= x[t + 1])  # (15)
            add(later[t] == later[t + 1] + total(y for y, _ in starting[t + 1]))
            add(x[t] <= later[t])  # (16)
        for t in self._periods():
            add(
                z[t]
                >= total(
                    instance.energy_of(mode) * y
                    for y, mode in starting[t]
                    if mode.duration
                )
            )  # (17)
            self._link(z[t], x[t])
        add(self.starts[-1] == total(x))  # (18)
        solver.Minimize(total(z))  # (21)

    def export(self, form: str) -> str:
        """The model as ``lp`` or ``mps`` text."""
        model = linear_solver_pb2.MPModelProto()
        self.solver.ExportModelToProto(model)
        return mip_files.lp_text(model) if form == "lp" else mip_files.mps_text(model)

    def optimise(self, seconds: float) -> int:
        """Run SCIP, and return its status."""
        run, solver = self.run, self.solver
        root_only = run.parameters["root_only"] == "yes"
        options = [
            "misc/catchctrlc = FALSE",
            f"randomization/randomseedshift = {run.seed % 2**31}",
        ]
        solver.SetSolverSpecificParametersAsString(
            "\n".join([*options, *["limits/totalnodes = 1"] * root_only])
        )
        solver.SetTimeLimit(max(1, int(1000 * min(seconds, 1e7))))
        exactly = pywraplp.MPSolverParameters()
        exactly.SetDoubleParam(exactly.RELATIVE_MIP_GAP, 0.0)
        run.stop.on_request(solver.InterruptSolve)
        return solver.Solve(exactly)

    def schedule(self) -> tuple[list[int], list[int]]:
        """The 1-based modes and the starts of SCIP's best solution."""
        taken = [
            key
            for key, times in self.y.items()
            if any(y.solution_value() > 0.5 for y in times.values())
        ]
        return [mode + 1 for _, mode in taken], [
            round(start.solution_value()) for start in self.starts
        ]


def solve(run: Run) -> None:
    """Solve the MIP. What SCIP proves counts only within its safe range, and if no known schedule refutes it."""
    sampled = sample(run)
    horizon = planning_horizon(sampled)
    scaled = mip_range.scale_down(run.instance, run.objective, horizon)
    if not scaled.is_exact:
        notes.warning(
            f"The numbers of {run.instance.name} are past the range in which SCIP is safe, so `mip` proves nothing. "
            "`exact` and `cp` work in whole numbers."
        )
        if sampled.best:  # rounding may leave SCIP a worse schedule, or none
            run.offer(sampled.best.modes, sampled.best.starts)
    # A schedule that the validator rejects shows that SCIP's tolerances mattered, so its bound goes with it.
    with suppress(_OutOfTimeError, SolverError):
        formulation = Formulation(
            replace(run, instance=scaled.instance, objective=scaled.objective), horizon
        )
        status = formulation.optimise(run.remaining()) if run.remaining() else None
        if status == pywraplp.Solver.INFEASIBLE:
            run.infeasible = scaled.is_exact and sampled.best is None
        elif status in (pywraplp.Solver.OPTIMAL, pywraplp.Solver.FEASIBLE):
            run.offer(*formulation.schedule())
            bound = scaled.cost_unit * mip_range.round_up(
                formulation.solver.Objective().BestBound()
            )
            if scaled.is_exact and all(
                cost is None or bound <= cost for cost in (run.cost, sampled.cost)
            ):
                run.prove(bound)

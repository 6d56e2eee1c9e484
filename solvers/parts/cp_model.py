"""The CP-SAT model of `cp`, `exact` and `front`: variables, constraints, objective."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from psplib_energy.model import Instance, Mode, Solution
from psplib_energy.solvers.parts.cp_over_time import JobVariables, MeteredModel, Option
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.parts.windows import start_windows

PROVEN = (cp_model.OPTIMAL, cp_model.INFEASIBLE)
_LARGEST_CUT = 2**53  # CP-SAT rejects a model in which a sum could overflow
_LARGEST_PRESOLVED = 2**30  # a product of two such numbers fits 64 bits with ease


class Outcome(NamedTuple):
    """How a search of CP-SAT ended."""

    status: Any
    bound: int | None  # proven, on the model's objective
    solution: Solution | None  # the last one found
    effort: float  # CP-SAT's deterministic time, which is about seconds


class _Usage(NamedTuple):
    """An interval during which some renewable demands hold."""

    interval: cp_model.IntervalVar
    demands: tuple[int, ...]


class ScheduleModel:
    """The schedules that end by ``horizon`` and use only the modes in ``choices``.

    The caller adds an objective, and perhaps more constraints, before it solves. The
    horizon must not pass the deadline. Quotas and the energy's cost may raise
    `ModelTooLargeError`.
    """

    def __init__(
        self, run: Run, choices: Sequence[Sequence[int]], horizon: int
    ) -> None:
        self.run = run
        self.model = cp_model.CpModel()
        self._add_variables(choices, horizon)
        self._add_constraints()
        self._metered: MeteredModel | None = None
        self._is_for_the_runs_cost = False
        if run.instance.metered:
            self._add_metering(choices, horizon)

    # Variables

    def _add_variables(self, choices: Sequence[Sequence[int]], horizon: int) -> None:
        instance = self.run.instance
        model = self.model
        self.starts = [model.new_int_var(0, horizon, "") for _ in instance.jobs]
        self.ends = [model.new_int_var(0, horizon, "") for _ in instance.jobs]
        self.is_chosen = [  # [job][0-based mode]
            {mode: model.new_bool_var("") for mode in own} for own in choices
        ]
        self.makespan = self.starts[-1]
        self.energy = model.new_int_var(instance.e_min or 0, instance.e_max or 0, "")
        self.durations = []
        for job in range(len(instance.jobs)):
            durations = [mode.duration for _, mode in self._options(job)]
            domain = cp_model.Domain.from_values(durations)
            self.durations.append(model.new_int_var_from_domain(domain, ""))

    def _options(self, job: int) -> list[tuple[cp_model.IntVar, Mode]]:
        """A job's modes, each with the variable that says whether it is chosen."""
        modes = self.run.instance.jobs[job].modes
        return [(chosen, modes[index]) for index, chosen in self.is_chosen[job].items()]

    # Constraints

    def _add_constraints(self) -> None:
        usages = []
        for job, successors in enumerate(self.run.instance.successors):
            self._choose_one_mode(job)
            usages += self._add_intervals(job)
            for successor in successors:
                self.model.add(self.ends[job] <= self.starts[successor])
        self._limit_renewables(usages)
        self._limit_nonrenewables()

    def _choose_one_mode(self, job: int) -> None:
        options = self._options(job)
        self.model.add_exactly_one(chosen for chosen, _ in options)
        duration = sum(chosen * mode.duration for chosen, mode in options)
        self.model.add(self.durations[job] == duration)

    def _add_intervals(self, job: int) -> list[_Usage]:
        """Tie a job's end to its start, and say when it uses renewable resources.

        One interval serves if all modes have the same demands, which propagates better
        than an optional interval for each mode.
        """
        model = self.model
        start = self.starts[job]
        whole = model.new_interval_var(start, self.durations[job], self.ends[job], "")
        options = self._options(job)
        demands = {mode.demands for _, mode in options}
        if len(demands) == 1 and all(mode.duration for _, mode in options):
            return [_Usage(whole, demands.pop())]
        usages = []
        for chosen, mode in options:
            if mode.duration:
                interval = model.new_optional_fixed_size_interval_var(
                    start, mode.duration, chosen, ""
                )
                usages.append(_Usage(interval, mode.demands))
        return usages

    def _limit_renewables(self, usages: Sequence[_Usage]) -> None:
        intervals = [usage.interval for usage in usages]
        for resource, capacity in enumerate(self.run.instance.capacities):
            demands = [usage.demands[resource] for usage in usages]
            self.model.add_cumulative(intervals, demands, capacity)

    def _limit_nonrenewables(self) -> None:
        instance = self.run.instance
        jobs = range(len(instance.jobs))
        options = [option for job in jobs for option in self._options(job)]
        for resource, limit in enumerate(instance.limits):
            used = sum(chosen * mode.consumption[resource] for chosen, mode in options)
            self.model.add(used <= limit)
            if resource == instance.energy_resource:
                self.model.add(self.energy == used)

    def _add_metering(self, choices: Sequence[Sequence[int]], horizon: int) -> None:
        instance = self.run.instance
        windows = start_windows(instance, choices, horizon)
        drawing = []
        for job, own in enumerate(self.is_chosen):
            options = []
            for index, chosen in own.items():
                if window := windows[job, index]:
                    mode = instance.jobs[job].modes[index]
                    options.append(Option(chosen, mode, window))
                else:
                    self.model.add(chosen == 0)
            if any(instance.energy_of(option.mode) for option in options):
                times = self.starts[job], self.durations[job], self.ends[job]
                drawing.append(JobVariables(*times, options))
        self._metered = MeteredModel(self.model, instance, drawing)
        self._metered.keep_quotas(horizon)

    def add_cuts(self, cuts: Sequence[tuple[dict[int, int], int]]) -> None:
        """Add the envelope's cuts. They only speed things up, so huge ones stay out."""
        horizon = self.run.instance.safe_horizon
        for weights, factor in cuts:
            largest_sum = (factor + sum(weights.values())) * horizon
            if largest_sum > _LARGEST_CUT:
                continue
            terms = [weight * self.durations[job] for job, weight in weights.items()]
            self.model.add(sum(terms) <= factor * self.makespan)

    # Objective

    def minimise_cost(self) -> None:
        """Minimise the run's objective. A product needs a variable of its own."""
        objective = self.run.objective
        self._is_for_the_runs_cost = True
        if objective.depends_on_starts:
            cost = self.energy_cost()
        elif objective.product:
            cost = self.model.new_int_var(objective.ideal, self._largest_cost(), "")
            self.model.add_multiplication_equality(cost, [self.makespan, self.energy])
        else:
            cost = objective.time * self.makespan + objective.energy * self.energy
        self.model.minimize(cost)

    def energy_cost(self) -> cp_model.LinearExpr:
        """The integer cost under the tariff. Each call adds its variables anew."""
        assert self._metered is not None
        return self._metered.energy_cost()

    def _largest_cost(self) -> int:
        instance = self.run.instance
        if self.run.objective.depends_on_starts:
            return 0  # the metered part keeps track of it
        return self.run.objective.cost(instance.safe_horizon, instance.e_max)

    # Search

    def start_from(self, solution: Solution) -> None:
        """Have the search begin at a known schedule."""
        for job, number in enumerate(solution.modes):
            self.model.add_hint(self.starts[job], solution.starts[job])
            for index, chosen in self.is_chosen[job].items():
                self.model.add_hint(chosen, index + 1 == number)

    def _is_safe_to_presolve(self) -> bool:
        """Whether the numbers are small enough for the presolve of OR-Tools 9.15.

        With consumptions near 10^9, it cuts off optima and calls projects infeasible.
        """
        largest = max([self._largest_cost(), *_greatest_totals(self.run.instance)])
        if self._metered:
            largest = max(largest, self._metered.largest)
        return largest <= _LARGEST_PRESOLVED

    def solve(self, seconds: float = math.inf, **parameters: Any) -> Outcome:
        """Run CP-SAT, and offer each schedule that it finds to the run."""
        run = self.run
        settings: dict[str, Any] = {
            "num_workers": 1,
            "random_seed": run.seed % 2**31,
            "catch_sigint_signal": False,
            # The gap is taken in floats, which past 2^53 call unequal costs equal.
            "absolute_gap_limit": 0,
            "cp_model_presolve": self._is_safe_to_presolve(),
            "max_time_in_seconds": min(seconds, run.remaining()),
        }
        solver = cp_model.CpSolver()
        for name, value in (settings | parameters).items():
            setattr(solver.parameters, name, value)
        run.stop.on_request(solver.stop_search)
        listener = _Listener(self, stops_when_solved=self._is_for_the_runs_cost)
        status = solver.solve(self.model, listener)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT rejects the model: {self.model.validate()}")
        bound: int | None = solver.response_proto.inner_objective_lower_bound
        if status == cp_model.UNKNOWN and not bound:
            bound = None  # CP-SAT may not have set it, and a cost can be below 0
        return Outcome(status, bound, listener.latest, solver.deterministic_time)


def _greatest_totals(instance: Instance) -> list[int]:
    """For each resource of either kind, the sum of each job's greatest need."""
    totals = [0] * (len(instance.capacities) + len(instance.limits))
    for job in instance.jobs:
        by_mode = [(*mode.demands, *mode.consumption) for mode in job.modes]
        for resource, needs in enumerate(zip(*by_mode, strict=True)):
            totals[resource] += max(needs)
    return totals


class _Listener(cp_model.CpSolverSolutionCallback):
    """Offers each schedule to the run at once, so that an interrupt loses none."""

    def __init__(self, schedule: ScheduleModel, stops_when_solved: bool) -> None:
        super().__init__()
        self.schedule = schedule
        self.stops_when_solved = stops_when_solved
        self.latest: Solution | None = None

    def on_solution_callback(self) -> None:
        modes = [
            next(mode + 1 for mode, chosen in own.items() if self.value(chosen))
            for own in self.schedule.is_chosen
        ]
        starts = [self.value(start) for start in self.schedule.starts]
        run = self.schedule.run
        if run.instance.over_time:  # the objective may leave the dummies adrift
            ends = [self.value(end) for end in self.schedule.ends[1:-1]]
            starts[0], starts[-1] = 0, max(ends, default=0)
        self.latest = run.offer(modes, starts)
        if self.stops_when_solved and run.solved:
            self.stop_search()


def conclude(run: Run, outcome: Outcome) -> None:
    """Record what a search for schedules cheaper than the run's best has proven."""
    status = outcome.status
    bound = run.cost_bound if outcome.bound is None else outcome.bound
    if run.cost is not None:
        run.prove(run.cost if status in PROVEN else min(bound, run.cost))
    elif status in PROVEN:
        run.infeasible = True
    else:
        run.prove(bound)

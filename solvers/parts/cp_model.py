"""The CP-SAT model that `cp`, `exact` and `front` share: variables, constraints, objective."""

import math
from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

from psplib_energy.model import Solution
from psplib_energy.solvers.parts.run import Run

PROVEN = (cp_model.OPTIMAL, cp_model.INFEASIBLE)
_LARGEST_CUT = 2**53  # CP-SAT rejects a model in which a sum could overflow
_LARGEST_PRESOLVED = (
    2**30
)  # the product of two such numbers fits 64 bits with room to spare


class ScheduleModel:
    def __init__(
        self, run: Run, choices: Sequence[Sequence[int]], horizon: int
    ) -> None:
        instance = run.instance
        self.run = run
        self.model = model = cp_model.CpModel()
        self.starts = [model.new_int_var(0, horizon, "") for _ in instance.jobs]
        self.ends = [model.new_int_var(0, horizon, "") for _ in instance.jobs]
        self.chosen = [
            {mode: model.new_bool_var("") for mode in own} for own in choices
        ]
        self.makespan = self.starts[-1]
        self.energy = model.new_int_var(instance.e_min or 0, instance.e_max or 0, "")
        self.durations = []
        options = [
            [(flag, job.modes[m]) for m, flag in own.items()]
            for job, own in zip(instance.jobs, self.chosen, strict=True)
        ]

        usage = []
        for job, start, end, own in zip(
            instance.jobs, self.starts, self.ends, options, strict=True
        ):
            model.add_exactly_one(flag for flag, _ in own)
            self.durations.append(
                self._selected([(flag, mode.duration) for flag, mode in own])
            )
            interval = model.new_interval_var(start, self.durations[-1], end, "")
            if len({mode.demands for _, mode in own}) == 1 and all(
                mode.duration for _, mode in own
            ):
                usage.append((interval, own[0][1].demands))
            else:
                timed = [(flag, mode) for flag, mode in own if mode.duration]
                usage += [
                    (
                        model.new_optional_fixed_size_interval_var(
                            start, m.duration, f, ""
                        ),
                        m.demands,
                    )
                    for f, m in timed
                ]
            for successor in job.successors:
                model.add(end <= self.starts[successor])
        for resource, capacity in enumerate(instance.capacities):
            model.add_cumulative(
                [interval for interval, _ in usage],
                [demands[resource] for _, demands in usage],
                capacity,
            )
        for resource, limit in enumerate(instance.limits):
            used = sum(
                flag * mode.consumption[resource]
                for own in options
                for flag, mode in own
            )
            model.add(used <= limit)
            if resource == instance.energy_resource:
                model.add(self.energy == used)

    def _selected(self, values: list[tuple[Any, int]]) -> Any:
        variable = self.model.new_int_var_from_domain(
            cp_model.Domain.from_values([value for _, value in values]), ""
        )
        self.model.add(variable == sum(flag * value for flag, value in values))
        return variable

    def minimise_cost(self) -> None:
        instance, objective = self.run.instance, self.run.objective
        cost = objective.time * self.makespan + objective.energy * self.energy
        if objective.product:
            cost = self.model.new_int_var(
                objective.ideal, objective.cost(instance.horizon, instance.e_max), ""
            )
            self.model.add_multiplication_equality(cost, [self.makespan, self.energy])
        self.model.minimize(cost)

    def add_cuts(self, cuts: Sequence[tuple[dict[int, int], int]]) -> None:
        """Add the envelope's inequalities. They only speed up the search, so one with huge terms is left out."""
        for weights, factor in cuts:
            if (
                factor + sum(weights.values())
            ) * self.run.instance.horizon <= _LARGEST_CUT:
                priced = sum(
                    weight * self.durations[job] for job, weight in weights.items()
                )
                self.model.add(priced <= factor * self.makespan)

    def _is_safe_to_presolve(self) -> bool:
        """With consumptions near 10^9, the presolve of OR-Tools 9.15 cuts off optima and calls projects infeasible."""
        instance = self.run.instance
        greatest_needs = [
            [
                max(column)
                for column in zip(
                    *((*mode.demands, *mode.consumption) for mode in job.modes),
                    strict=True,
                )
            ]
            for job in instance.jobs
        ]
        totals = map(sum, zip(*greatest_needs, strict=True))
        return (
            max([self.run.objective.cost(instance.horizon, instance.e_max), *totals])
            <= _LARGEST_PRESOLVED
        )

    def solve(
        self, seconds: float = math.inf, **parameters: Any
    ) -> tuple[Any, int, Solution | None]:
        """The status, the proven bound on the model's objective and the last schedule.

        Each one found goes to the run.
        """
        run, solver, listener = self.run, cp_model.CpSolver(), _Listener(self)
        settings: dict[str, Any] = {
            "num_workers": 1,
            "random_seed": run.seed % 2**31,
            "catch_sigint_signal": False,
        }
        settings["absolute_gap_limit"] = (
            0  # the gap is taken in floats, which past 2^53 call unequal costs equal
        )
        settings["cp_model_presolve"] = self._is_safe_to_presolve()
        settings |= {"max_time_in_seconds": min(seconds, run.remaining())} | parameters
        for name, value in settings.items():
            setattr(solver.parameters, name, value)
        run.stop.on_request(solver.stop_search)
        status = solver.solve(self.model, listener)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT rejects the model: {self.model.validate()}")
        return (
            status,
            solver.response_proto.inner_objective_lower_bound,
            listener.latest,
        )


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, schedule: ScheduleModel) -> None:
        super().__init__()
        self.schedule = schedule
        self.latest: Solution | None = None

    def on_solution_callback(self) -> None:
        modes = [
            next(mode + 1 for mode, flag in own.items() if self.value(flag))
            for own in self.schedule.chosen
        ]
        self.latest = self.schedule.run.offer(
            modes, [self.value(start) for start in self.schedule.starts]
        )


def conclude(run: Run, status: Any, bound: int) -> None:
    """Record what a search for schedules cheaper than the run's best has proven."""
    if run.cost is not None:
        run.prove(run.cost if status in PROVEN else min(bound, run.cost))
    elif status in PROVEN:
        run.infeasible = True
    else:
        run.prove(bound)

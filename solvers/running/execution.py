"""Carrying out one task: compile, start the clock, run the method, check what it returns."""

import importlib
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any, TypeVar

from psplib_energy.generator.conversion import convert
from psplib_energy.model import InputError, Instance, Job, Mode, Objective, limits
from psplib_energy.model.result import FEASIBLE, INFEASIBLE, NONE_FOUND, OPTIMAL, Result
from psplib_energy.model.version import VERSION
from psplib_energy.solvers.parts.run import Run, SolverError, Stop
from psplib_energy.solvers.running.planning import Task, plan
from psplib_energy.validators.instance import infeasibility

T = TypeVar("T")

_LARGEST_COST = 2**60
_OWN_SOLVER = "outside.python_solver:decode_once"
_loading = threading.Lock()


def _load(function: str) -> Callable[[Run], None]:
    module, _, name = function.partition(":")
    return getattr(importlib.import_module(f"psplib_energy.solvers.{module}"), name)


@cache
def _compile(solver: str) -> None:
    """Run a method on a toy, so that compiling and loading never count against a time limit."""
    idle = (Mode(0, (0,)),)
    toy = Instance(
        "toy", (Job(idle, (1,)), Job((Mode(3, (1,)),), (2,)), Job(idle, ())), (1,)
    )
    task = plan(
        convert(toy, energies=(0, 5, 0)),
        _load(_OWN_SOLVER) if solver == _OWN_SOLVER else solver,
        schedules=20,
        time_limit=1e6,
    )
    _load(task.method.rehearsal or task.method.function)(_start(task, Stop()))


def warm_up(solver: str) -> None:
    with _loading:
        _compile(solver)


def _start(task: Task, stop: Stop) -> Run:
    settings = task.settings
    objective = Objective.of(
        task.instance,
        settings["objective"],
        0.5 if settings["alpha"] is None else settings["alpha"],
    )
    parameters = (
        {"plugin": task.plugin, "own": settings["parameters"]}
        if task.plugin
        else settings["parameters"]
    )
    return Run(
        task.instance,
        objective,
        task.seed,
        settings["schedules"],
        settings["time_limit"],
        parameters,
        stop,
    )


def fits_64_bits(instance: Instance, objective: Objective) -> bool:
    """Whether the kernels can hold the cost of every schedule."""
    return objective.cost(instance.horizon, instance.e_max) <= _LARGEST_COST


def check_solvable(instance: Instance, objective: Objective) -> None:
    """Refuse what would overflow the kernels' tables or their 64-bit costs."""
    if instance.horizon > limits.SOLVER_HORIZON:
        raise InputError(
            f"the durations of {instance.name} add up to {instance.horizon:,}, "
            f"past the solvers' limit of {limits.SOLVER_HORIZON:,}",
            "Use a coarser unit of time.",
        )
    if not fits_64_bits(instance, objective):
        raise InputError(
            f"the times and energies of {instance.name} are too large for 64-bit arithmetic",
            "Use coarser units.",
        )


def execute(task: Task, stop: Stop) -> Result:
    """Run a task in this thread."""
    instance = task.instance
    reason = next(infeasibility(instance), "")
    if not reason:
        warm_up(_OWN_SOLVER if task.plugin else task.solver)
    method = _load(task.method.function)
    run = _start(task, stop)
    check_solvable(instance, run.objective)
    if reason:
        run.infeasible = True
    elif len(instance.jobs) == 2:
        run.offer((1, 1), (0, 0))
    else:
        with run.time_limited():
            method(run)
    return _result(task, run, reason)


def _result(task: Task, run: Run, reason: str) -> Result:
    objective, best = run.objective, run.best
    found: dict[str, Any] = {}
    if best is None or run.cost is None:
        status = INFEASIBLE if run.infeasible else NONE_FOUND
        usual = (
            "no choice of modes keeps the limits"
            if run.infeasible
            else "no schedule was found within the budget"
        )
        found["message"] = reason or usual
    else:
        if run.infeasible or run.cost < run.cost_bound:
            raise SolverError(
                f"a schedule of cost {run.cost} contradicts the solver's own bound of {run.cost_bound}"
            )
        status = OPTIMAL if run.solved else FEASIBLE
        found = {"solution": best, "cost": run.cost, "value": objective.value(run.cost)}
        if best.energy is not None:
            measure = Objective.of(run.instance, "efficiency")
            found["efficiency"] = measure.value(
                measure.cost(best.starts[-1], best.energy)
            )
    if not run.infeasible and (run.has_proof or status == OPTIMAL):
        found |= {
            "cost_bound": run.cost_bound,
            "bound": objective.value(run.cost_bound),
        }
    trace = tuple(
        (round(used, 2), round(seconds, 4), round(objective.value(cost), 6))
        for used, seconds, cost in run.trace
    )
    return Result(
        *(
            task.instance.name,
            task.instance.fingerprint,
            task.solver,
            task.settings,
            task.seed,
            VERSION,
            status,
        ),
        schedules=round(run.used, 4),
        seconds=round(run.elapsed(), 4),
        trace=trace,
        interrupted=run.stop.by_user,
        details=run.details,
        **found,
    )


def interruptible(work: Callable[[Stop], T]) -> T:
    """Do ``work`` in a thread, so that Ctrl-C can ask it to stop even while it is in compiled code."""
    stop = Stop()
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work, stop)
        while not future.done():
            try:
                wait([future], 0.2)
                if stop.requested:
                    stop.request()  # again, for an engine that was just starting and missed it
            except KeyboardInterrupt:
                stop.request(by_user=True)
        return future.result()


def export_mip(instance: Instance, form: str) -> str:
    """Da Silva's formulation for the instance's default objective, as ``lp`` or ``mps`` text."""
    run = _start(plan(instance, "mip", time_limit=1e6), Stop())
    check_solvable(instance, run.objective)
    for reason in infeasibility(instance):
        raise InputError(f"{instance.name} has no feasible schedule: {reason}")
    from psplib_energy.solvers.published.mip import (
        Formulation,
        planning_horizon,
        sample,
    )

    return Formulation(run, planning_horizon(sample(run))).export(form)

"""Step 4, record: the `Result` of a checked run, or of one that failed."""

from typing import Any

from psplib_energy.model import InputError, Objective
from psplib_energy.model.result import FAILED, INFEASIBLE, NONE_FOUND, OPTIMAL, Result
from psplib_energy.model.version import VERSION
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.running.task import Task


def record(task: Task, run: Run, status: str) -> Result:
    """What a run found and proved, and the effort that it took."""
    value_of = run.objective.value
    has_bound = not run.infeasible and (run.has_proof or status == OPTIMAL)
    trace = tuple(
        (round(schedules, 2), round(seconds, 4), round(value_of(cost), 6))
        for schedules, seconds, cost in run.trace
    )
    return _result(
        task,
        status,
        solution=run.best,
        efficiency=_efficiency(run),
        cost=run.cost,
        value=None if run.cost is None else value_of(run.cost),
        cost_bound=run.cost_bound if has_bound else None,
        bound=value_of(run.cost_bound) if has_bound else None,
        schedules=round(run.used, 4),
        seconds=round(run.elapsed(), 4),
        trace=trace,
        interrupted=run.stop.by_user,
        message=_why_no_schedule(run, status),
        details=run.details,
    )


def record_failure(task: Task, error: BaseException) -> Result:
    """The result of a run that ended in an error."""
    if isinstance(error, InputError):
        return _result(task, FAILED, message=str(error))
    return _result(task, FAILED, message=f"{type(error).__name__}: {error}")


def _result(task: Task, status: str, **outcome: Any) -> Result:
    return Result(
        instance=task.instance.name,
        fingerprint=task.instance.fingerprint,
        solver=task.solver,
        settings=task.settings,
        seed=task.seed,
        version=VERSION,
        status=status,
        **outcome,
    )


def _efficiency(run: Run) -> float | None:
    """The best schedule's η, whichever objective was optimised."""
    if run.best is None or run.best.energy is None:
        return None
    efficiency = Objective.of(run.instance, "efficiency")
    makespan = run.best.starts[-1]
    return efficiency.value(efficiency.cost(makespan, run.best.energy))


def _why_no_schedule(run: Run, status: str) -> str:
    if status == INFEASIBLE:
        return run.why_infeasible
    if status == NONE_FOUND:
        return "no schedule was found within the budget"
    return ""

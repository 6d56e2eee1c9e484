"""The one way from a planned task to its result: run, check, record."""

from psplib_energy.model.result import Result
from psplib_energy.solvers.parts.run import Stop
from psplib_energy.solvers.running.checking import check
from psplib_energy.solvers.running.execution import execute
from psplib_energy.solvers.running.recording import record, record_failure
from psplib_energy.solvers.running.task import Task


def carry_out(task: Task, stop: Stop) -> Result:
    """A task's result. An error is raised."""
    run = execute(task, stop)
    status = check(run)
    return record(task, run, status)


def attempt(task: Task, stop: Stop) -> Result:
    """A task's result. An error becomes one too, so that it cannot stop a campaign."""
    try:
        return carry_out(task, stop)
    except Exception as error:
        return record_failure(task, error)

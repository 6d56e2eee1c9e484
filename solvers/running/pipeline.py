"""The one way from a planned task to its result: run, check, record."""

from psplib_energy.model.errors import notes
from psplib_energy.model.result import Result
from psplib_energy.solvers.outside.outside_run import OutsideRun
from psplib_energy.solvers.parts.run import Run, Stop
from psplib_energy.solvers.running.checking import check
from psplib_energy.solvers.running.execution import execute
from psplib_energy.solvers.running.recording import record, record_failure
from psplib_energy.solvers.running.task import Task


def carry_out(task: Task, stop: Stop) -> Result:
    """A task's result. An error is raised, unless that would lose a schedule."""
    run = execute(task, stop)
    result = _conclude(task, run)
    if isinstance(run, OutsideRun):
        if run.error:
            raise run.error
        if run.remarks:
            notes.warning("%s on %s: %s", task.solver, result.instance, result.message)
    return result


def attempt(task: Task, stop: Stop) -> Result:
    """A task's result. An error becomes one too, so that it cannot stop a campaign."""
    try:
        return _conclude(task, execute(task, stop))
    except Exception as error:
        return record_failure(task, error)


def _conclude(task: Task, run: Run) -> Result:
    result = record(task, run, check(run))
    return run.amend(result) if isinstance(run, OutsideRun) else result

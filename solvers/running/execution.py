"""Step 2, run: compile, start the clock, and let the method work."""

from psplib_energy.solvers.outside.programs.program import Program
from psplib_energy.solvers.parts.run import Run, Stop
from psplib_energy.solvers.running.method import load
from psplib_energy.solvers.running.planning import check_solvable
from psplib_energy.solvers.running.task import Task
from psplib_energy.solvers.running.warm_up import warm_up
from psplib_energy.validators.instance import infeasibility


def execute(task: Task, stop: Stop) -> Run:
    """Run a task in this thread, and return the finished run."""
    instance = task.instance
    if not isinstance(task.plugin, Program):  # the limits are those of our kernels
        check_solvable(instance, task.objective)

    if reason := next(infeasibility(instance), ""):
        run = task.start(stop)
        run.infeasible = True
        run.why_infeasible = reason
        return run

    if not task.plugin:
        warm_up(task.solver, like=task)
    method = load(task.method.function)

    run = task.start(stop)
    has_real_jobs = len(instance.jobs) > 2
    if not has_real_jobs:
        run.offer(modes=(1, 1), starts=(0, 0))
    elif task.plugin:
        method(run)  # its clock runs in the process that does the work
    else:
        with run.time_limited():
            method(run)
    return run

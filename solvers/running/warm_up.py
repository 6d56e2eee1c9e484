"""Compiling and loading a method before its clock starts."""

import threading
from functools import cache

from psplib_energy.generator.conversion import convert
from psplib_energy.model import Instance, Job, Mode
from psplib_energy.model.constraints import constraints_of
from psplib_energy.solvers.parts.run import Stop
from psplib_energy.solvers.running.catalogue import METHODS
from psplib_energy.solvers.running.method import load
from psplib_energy.solvers.running.planning import plan
from psplib_energy.solvers.running.task import Task

_compiling = threading.Lock()


def warm_up(solver: str) -> None:
    """Run a method on a toy, once, so that no time limit pays for compiling it."""
    with _compiling:
        _rehearse(solver)


@cache
def _rehearse(solver: str) -> None:
    task = _toy_task(solver)
    rehearsal = load(task.method.rehearsal or task.method.function)
    rehearsal(task.start(Stop()))


def _toy_task(solver: str) -> Task:
    """The toy with energy, or without if the method does not support that."""
    project = _toy_project()
    toy = convert(project, energies=(0, 5, 0))
    objective = "efficiency"
    supports = METHODS[solver].supports
    if objective not in supports.objectives:
        objective = supports.objectives[0]
    if supports.lacks(constraints_of(toy), objective):
        toy = project
        objective = "makespan"
    return plan(toy, solver, objective=objective, schedules=20, time_limit=1e6)


def _toy_project() -> Instance:
    """A project with one real job."""
    idle = (Mode(duration=0, demands=(0,)),)
    source = Job(idle, successors=(1,))
    job = Job((Mode(duration=3, demands=(1,)),), successors=(2,))
    sink = Job(idle, successors=())
    return Instance("toy", (source, job, sink), capacities=(1,))

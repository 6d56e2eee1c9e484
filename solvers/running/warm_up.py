"""Compiling and loading a method before its clock starts."""

import threading
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from psplib_energy.generator.conversion import convert
from psplib_energy.model import Instance, Job, Mode, Quota, Tariff
from psplib_energy.model.constraints import constraints_of
from psplib_energy.solvers.parts.run import Stop
from psplib_energy.solvers.running.catalogue import METHODS
from psplib_energy.solvers.running.method import load
from psplib_energy.solvers.running.planning import plan
from psplib_energy.solvers.running.task import Task

_compiling = threading.Lock()


class _Kind(NamedTuple):
    """What decides the kernels that a run reaches."""

    has_deadline: bool = False
    has_quotas: bool = False
    is_single_mode: bool = False  # told apart only under quotas
    objective: str = "efficiency"


def warm_up(solver: str, like: Task | None = None) -> None:
    """Run a method on a toy, once, so that no time limit pays for compiling it.

    The toy has a deadline, a quota or a tariff only if the task that it is ``like``
    needs their kernels.
    """
    kind = _Kind()
    if like:
        instance, objective = like.instance, like.objective.name
        has_quotas = bool(instance.quotas)
        is_single_mode = has_quotas and all(len(j.modes) == 1 for j in instance.jobs)
        kind = _Kind(instance.deadline is not None, has_quotas, is_single_mode)
        if objective in ("energy", "energy-cost"):
            kind = kind._replace(objective=objective)
    with _compiling:
        _rehearse(solver, kind)


@cache
def _rehearse(solver: str, kind: _Kind) -> None:
    task = _toy_task(solver, kind)
    rehearsal = load(task.method.rehearsal or task.method.function)
    rehearsal(task.start(Stop()))


def _toy_task(solver: str, kind: _Kind) -> Task:
    """The toy with energy, or without if the method does not support that."""
    project = _toy_project()
    objective = kind.objective
    toy = replace(
        convert(project, energies=(0, 5, 0)),
        deadline=9 if kind.has_deadline else None,
        quotas=(Quota(2, (9, 4)),) if kind.has_quotas else (),
        tariff=Tariff((2, 1, 3)) if objective == "energy-cost" else None,
    )
    if kind.is_single_mode:
        jobs = tuple(job._replace(modes=job.modes[:1]) for job in toy.jobs)
        toy = replace(toy, jobs=jobs)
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

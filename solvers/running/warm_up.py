"""Compiling and loading a method before its clock starts."""

import threading
from functools import cache

from psplib_energy.generator.conversion import convert
from psplib_energy.model import Instance, Job, Mode
from psplib_energy.solvers.parts.run import Stop
from psplib_energy.solvers.running.method import load
from psplib_energy.solvers.running.planning import Solver, plan

_compiling = threading.Lock()


def warm_up(solver: Solver) -> None:
    """Run a method on a toy, once, so that no time limit pays for compiling it."""
    with _compiling:
        _rehearse(solver)


def warm_up_plugins() -> None:
    """Compile what any user's solver may call, without running that solver."""
    warm_up(load("outside.python_solver:decode_once"))


@cache
def _rehearse(solver: Solver) -> None:
    task = plan(_toy(), solver, schedules=20, time_limit=1e6)
    rehearsal = load(task.method.rehearsal or task.method.function)
    rehearsal(task.start(Stop()))


def _toy() -> Instance:
    """An energy instance with one real job."""
    idle = (Mode(duration=0, demands=(0,)),)
    source = Job(idle, successors=(1,))
    job = Job((Mode(duration=3, demands=(1,)),), successors=(2,))
    sink = Job(idle, successors=())
    project = Instance("toy", (source, job, sink), capacities=(1,))
    return convert(project, energies=(0, 5, 0))

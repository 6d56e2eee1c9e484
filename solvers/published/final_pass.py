"""The energy-saving pass with which the two energy papers end a search."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from psplib_energy.solvers.kernels.arrays import FORWARD, indices
from psplib_energy.solvers.kernels.in_place import save_energy
from psplib_energy.solvers.parts.engine import Engine


@dataclass
class FinalPass:
    """How the pass treats the best schedule; see `save_energy`."""

    direction: int = FORWARD
    may_move: bool = True


@contextmanager
def final_energy_pass(engine: Engine, final: FinalPass | None = None) -> Iterator[None]:
    """Hold back the pass's budget while the block searches, then make the pass.

    The block may still change ``final``. If only the makespan counts, there is no pass.
    """
    if engine.run.objective.name == "makespan":
        yield
        return
    final = final or FinalPass()
    project, space, counters = engine.project, engine.space, engine.space.counters
    other_modes = len(project.duration) - project.jobs
    left_after_one_schedule = counters.budget - counters.used - project.real_jobs
    reserve = min(other_modes, left_after_one_schedule)
    counters.budget -= reserve
    yield
    counters.budget += reserve
    if engine.has_schedule:
        modes = indices(project.jobs)
        save_energy(project, space, modes, final.direction, final.may_move)

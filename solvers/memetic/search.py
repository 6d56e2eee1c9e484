"""The method ``memetic``: which search an instance and an objective get."""

from psplib_energy.solvers.memetic.evolution import search_plain
from psplib_energy.solvers.memetic.over_time.search import search_over_time
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.reduction import reduce_modes
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.tariff.search import cheapen


def solve(run: Run) -> None:
    """The method ``memetic``."""
    choices = reduce_modes(run.instance, run.objective.name != "makespan")
    if choices is None:
        run.infeasible = True
        return
    with Engine(run, choices) as engine:
        if run.objective.depends_on_starts:
            search_over_time(engine, cost_bound=engine.meters.deadline)
            if engine.has_schedule:
                cheapen(engine)
        elif run.instance.over_time or run.objective.name == "energy":
            search_over_time(engine, run.cost_bound)
        else:
            search_plain(engine)

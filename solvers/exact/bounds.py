"""The proven bound on an objective, from the two LPs."""

from collections.abc import Sequence

from psplib_energy.solvers.exact.envelope import Envelope
from psplib_energy.solvers.exact.feasible_sets import MAX_JOBS, FeasibleSetLP
from psplib_energy.solvers.exact.time_energy_lp import TimeEnergyLP
from psplib_energy.solvers.parts.reduction import reduce_modes
from psplib_energy.solvers.parts.run import Run


def publish(run: Run, envelope: Envelope) -> None:
    """Pass on to the run what the envelope proves."""
    bound = envelope.bound(run.cost)
    if bound is None:
        run.infeasible = True
    else:
        run.prove(bound)


def relax(
    run: Run, choices: Sequence[Sequence[int]], tighten: bool = True
) -> tuple[Envelope, FeasibleSetLP | None]:
    envelope = Envelope(run.instance, run.objective)
    TimeEnergyLP(run, choices, envelope).tighten(cliques=tighten)
    publish(run, envelope)
    if not tighten or len(run.instance.jobs) > MAX_JOBS or run.solved:
        return envelope, None
    sets = FeasibleSetLP(run, choices)
    sets.tighten(envelope)
    publish(run, envelope)
    return envelope, sets


def solve(run: Run) -> None:
    """The method behind `bound`: it proves, and looks for no schedule."""
    choices = reduce_modes(run.instance, run.objective.name != "makespan")
    if choices is None:
        run.infeasible = True
    else:
        relax(run, choices, run.parameters["tighten"] == "yes")

"""The proven bound on an objective, from the two LP relaxations."""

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
    """Solve the LP relaxations, the cheaper one first, and publish their bounds.

    The feasible-set LP is returned, if it was used, so that a search can ask it for
    more prices.
    """
    envelope = Envelope(run.instance, run.objective)
    TimeEnergyLP(run, choices, envelope).tighten(cliques=tighten)
    publish(run, envelope)
    if not tighten or len(run.instance.jobs) > MAX_JOBS or run.solved:
        return envelope, None
    feasible_set_lp = FeasibleSetLP(run, choices)
    feasible_set_lp.tighten(envelope)
    publish(run, envelope)
    return envelope, feasible_set_lp


def solve(run: Run) -> None:
    """The method behind `bound`: it proves, and looks for no schedule."""
    energy_matters = run.objective.name != "makespan"
    choices = reduce_modes(run.instance, energy_matters)
    if choices is None:
        run.infeasible = True
    else:
        relax(run, choices, tighten=run.parameters["tighten"] == "yes")

"""The trade-off between makespan and energy, or its cost: sample, then prove."""

import importlib.util
import math
from dataclasses import replace

from psplib_energy.model import InputError, Instance, Objective
from psplib_energy.model.errors import notes
from psplib_energy.solvers.exact.front_points import Curve, FrontPoint
from psplib_energy.solvers.parts.reduction import reduce_modes
from psplib_energy.solvers.parts.run import Run, Stop
from psplib_energy.solvers.running.interrupts import interruptible
from psplib_energy.solvers.running.planning import check_solvable, plan
from psplib_energy.solvers.running.warm_up import warm_up
from psplib_energy.validators.instance import infeasibility

__all__ = ["FrontPoint", "find_front", "front"]

_SAMPLING_SHARE = 0.5  # of the time limit, where proofs follow


def front(
    instance: Instance, *, time_limit: float = 20.0, seed: int = 0
) -> list[FrontPoint]:
    """The non-dominated makespan-energy points of an energy instance, shortest first.

    Under a tariff they are those of makespan and energy cost. Proofs need the ``exact``
    extra. At the time limit or on Ctrl-C, the points found so far are returned.
    """
    points, _ = find_front(instance, time_limit, seed)
    return points


def find_front(
    instance: Instance, time_limit: float, seed: int
) -> tuple[list[FrontPoint], bool]:
    """The points of `front`, and whether Ctrl-C cut the search short."""
    # Imported late, so that naming a `FrontPoint` loads no kernels.
    from psplib_energy.solvers.exact import front_sampling

    plan(instance, time_limit=time_limit, seed=seed, objective="efficiency")
    objective = Objective.of(instance, "efficiency")
    check_solvable(instance, objective)
    for reason in infeasibility(instance):
        raise _no_schedule(instance, reason)
    can_prove = importlib.util.find_spec("ortools") is not None
    if not can_prove:
        notes.warning(
            "Proving points needs the 'exact' extra: pip install 'psplib-energy[exact]'"
        )
    front_sampling.warm_up_sampling(instance)
    if can_prove:
        warm_up("bound")

    def work(stop: Stop) -> tuple[list[FrontPoint], bool]:
        run = Run(instance, objective, seed, None, time_limit, {}, stop)
        with run.time_limited():
            if can_prove:
                points = _proven(run, front_sampling.sample_curve(run, _SAMPLING_SHARE))
            else:
                points = _plainly_proven(front_sampling.sample_curve(run))
            return points, stop.by_user

    return interruptible(work)


def _proven(run: Run, curve: Curve) -> list[FrontPoint]:
    """The curve's points once CP-SAT has had the rest of the time."""
    from psplib_energy.solvers.exact.front_proofs import Prover

    choices = reduce_modes(run.instance, energy_matters=True)
    if choices:
        prover = Prover(run, curve, choices)
        prover.prove()
        if prover.least_within(run.instance.safe_horizon) < math.inf:
            return prover.marked_points()
    if run.instance.over_time:
        raise _no_schedule(run.instance, run.why_infeasible)
    return []


def _no_schedule(instance: Instance, reason: str) -> InputError:
    return InputError(f"{instance.name} has no feasible schedule: {reason}")


def _plainly_proven(curve: Curve) -> list[FrontPoint]:
    """The curve's points. One at LB0 and the least conceivable expense is proven."""
    ideal = (curve.instance.lb0, curve.objective.ideal)
    return [
        replace(step.point, proven=(step.makespan, step.expense) == ideal)
        for step in curve.steps
    ]

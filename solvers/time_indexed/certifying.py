"""The time-indexed bound as a method: grow the proof, round it, have it checked."""

import math

from psplib_energy.model.certificate import Case, Certificate
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.time_indexed.rounding import proof
from psplib_energy.solvers.time_indexed.tables import Tables
from psplib_energy.solvers.time_indexed.tree import Tree
from psplib_energy.validators.certificates.proof import proven_cost

WORK_UNIT = 10**6  # of `Tree.work`, in which users state it

_CHECKING_SHARE = 0.12  # of the time, kept for rounding and checking


def certify(run: Run, work: float = math.inf, enough: float = math.inf) -> Certificate:
    """Prove what the run's time and the work allow, and record it in the run.

    Parameters
    ----------
    work
        Where to stop. ``run.details["work"]`` gets the limit that repeats this proof.
    enough
        A cost at which to stop, since a schedule is known to have it.
    """
    instance, objective = run.instance, run.objective
    tables = Tables(instance, objective)
    if tables.fits(tables.first_horizon):
        tree = Tree(tables)
        reserve = _CHECKING_SHARE * run.remaining() if run.time_limit else 0.0
        while tree.work < work * WORK_UNIT and tree.bound < enough:
            if run.remaining() <= reserve or not tree.advance():
                break
        run.details["work"] = math.ceil(tree.work / WORK_UNIT)
        cuts, steps = proof(tree)
    else:
        cuts, steps = [], [Case()]

    cost = proven_cost(instance, objective, cuts, steps)
    if cost is None:
        run.infeasible = True
    else:
        run.prove(cost)
    alpha = objective.alpha if objective.name == "weighted" else None
    return Certificate(
        instance.name, instance.fingerprint, objective.name, alpha, cost, cuts, steps
    )

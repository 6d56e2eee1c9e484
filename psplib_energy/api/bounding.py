"""Proving a limit on an objective, and checking such a proof."""

import math
from dataclasses import dataclass
from functools import partial

from psplib_energy.api.arguments import Instances, as_list
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.model import InputError, Instance
from psplib_energy.model.certificate import Certificate, basis_of
from psplib_energy.solvers.parts.run import Stop
from psplib_energy.solvers.running import bounding
from psplib_energy.solvers.running.interrupts import interruptible
from psplib_energy.solvers.running.pipeline import carry_out
from psplib_energy.solvers.running.planning import plan
from psplib_energy.solvers.running.warm_up import warm_up
from psplib_energy.validators.certificates.verdict import BoundCheck, check_certificates


@dataclass(frozen=True)
class Bound:
    """A proven limit on an objective.

    Attributes
    ----------
    instance, objective
        Their names.
    value
        No schedule has a better η, makespan, F, energy or energy cost.
    cost
        The same limit as an integer: no schedule costs less.
    basis
        ``certificate`` if the independent checker has confirmed it, else ``search``.
    """

    instance: str
    objective: str
    value: float
    cost: int
    basis: str = "search"


def bound(
    instance: Instance,
    *,
    objective: str | None = None,
    alpha: float = 0.5,
    time_limit: float | None = None,
    work: int | None = None,
    output: PathLike | None = None,
) -> Bound:
    """Prove a limit on an objective by linear programming.

    Without any of the last three arguments the bound is a quick one, which needs the
    ``exact`` extra. With any, the time-indexed LP proves a stronger one.

    Parameters
    ----------
    time_limit, work
        Its budget in seconds, or in work, which gives the same bound on any machine.
    output
        A folder for its certificate.

    Raises
    ------
    InputError
        If the instance turns out to have no feasible schedule.
    """
    tasks = bounding.plan_bounds(
        [instance],
        time_limit=time_limit,
        work=work,
        folder=output,
        objective=objective,
        alpha=alpha,
    )
    results = [interruptible(partial(carry_out, task)) for task in tasks]
    result = bounding.strongest(results)[instance.name]
    if result.bound is None or result.cost_bound is None:
        raise InputError(f"{instance.name} has no feasible schedule: {result.message}")
    return Bound(
        instance.name,
        result.settings["objective"],
        result.bound,
        result.cost_bound,
        basis_of(result.solver),
    )


def check_bound(
    instances: Instance | Instances, certificates: PathLike
) -> list[BoundCheck]:
    """Recompute the bound of each certificate in a file, folder or archive.

    A certificate that cannot be read gives an invalid verdict, not an exception.

    Raises
    ------
    InputError
        If no certificate is for any of the instances.
    """
    return check_certificates(as_list(instances), [certificates])


def certify(
    instance: Instance,
    time_limit: float | None = None,
    work: int | None = None,
    known_cost: int | None = None,
) -> tuple[Certificate, int]:
    """A checked certificate for the default objective, and the work that repeats it.

    The proof stops early at ``known_cost``, which some schedule is known to have.
    """
    from psplib_energy.solvers.time_indexed import certifying

    task = plan(instance, bounding.CERTIFIED, time_limit=time_limit)
    if time_limit is None and work is None:
        work = certifying.USUAL_WORK
    if time_limit is not None:
        warm_up(bounding.CERTIFIED)
    run = task.start(Stop())
    enough = math.inf if known_cost is None else known_cost
    certificate = certifying.certify(run, work or math.inf, enough)
    return certificate, int(run.details["work"])

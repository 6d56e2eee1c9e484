"""The time-indexed bound as a method: grow the proof, round it, have it checked."""

import math
from pathlib import Path

import numpy as np

from psplib_energy.formats.files.output import write_file
from psplib_energy.formats.stored import certificate_file
from psplib_energy.model.certificate import Case, Certificate
from psplib_energy.model.errors import notes
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.time_indexed.cut_pool import Effort
from psplib_energy.solvers.time_indexed.rounding import proof
from psplib_energy.solvers.time_indexed.tables import Tables
from psplib_energy.solvers.time_indexed.tree import WORK_UNIT, Tree
from psplib_energy.validators.certificates.proof import proven_cost

USUAL_WORK = 300  # for a run that is given neither time nor work

_CHECKING_SHARE = 0.1  # of the time, kept for rounding and checking


def grow(run: Run, work: float, enough: float) -> Tree | None:
    """The tree that the run's time and the work allow; None if the LP is too large.

    It stops at the cost ``enough``, which some schedule is known to have. A round can
    lower the bound a little, so it stops only where a limit on the work would, and
    leaves that limit in ``run.details["work"]``.
    """
    run.details["work"] = 1
    tables = Tables(run.instance, run.objective)
    if not tables.fits(tables.first_horizon):
        return None
    tree = Tree(tables)
    reserve = _CHECKING_SHARE * run.remaining() if run.time_limit else 0.0
    while tree.work < work * WORK_UNIT and tree.bound < enough:
        if run.remaining() <= reserve:
            break
        limit = run.details["work"] = tree.work // WORK_UNIT + 1
        while tree.work < limit * WORK_UNIT:
            if not (run.remaining() and tree.advance()):
                return tree
        run.details["work"] = min(tree.work // WORK_UNIT, work)
    return tree


def certify(run: Run, work: float = math.inf, enough: float = math.inf) -> Certificate:
    """Prove a bound as `grow` does, and record in the run what the checker finds."""
    instance, objective = run.instance, run.objective
    tree = grow(run, work, enough)
    if tree is None:
        note = "too large for the time-indexed LP, so its certificate is a trivial one"
        notes.warning("%s: %s", instance.name, note)
    cuts, steps = proof(tree) if tree else ([], [Case()])

    cost = proven_cost(instance, objective, cuts, steps)
    if cost is None:
        run.infeasible = True
        run.why_infeasible = "the constraints admit no schedule, by a certificate"
    else:
        run.prove(cost)
    alpha = objective.alpha if objective.name == "weighted" else None
    return Certificate(
        instance.name, instance.fingerprint, objective.name, alpha, cost, cuts, steps
    )


def solve(run: Run) -> None:
    """The method `certificate`. Certificates are large, so each is written at once."""
    usual_work = math.inf if run.time_limit else USUAL_WORK
    certificate = certify(run, run.parameters["work"] or usual_work)
    if folder := run.parameters["folder"]:
        path = Path(folder, certificate_file.file_name(certificate))
        write_file(path, certificate_file.render(certificate))


def rehearse(run: Run) -> None:
    """Reach every kernel, which `certify` need not do on an easy instance."""
    tables = Tables(run.instance, run.objective)
    tree = Tree(tables)
    while not tree.work and tree.advance():
        pass
    everything_at_once = np.ones(tables.jobs)
    effort = Effort(jobs=3, nodes=10_000, least_violation=0.0)
    tree.pool.separate(everything_at_once, effort)

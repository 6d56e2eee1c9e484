"""The MIP of an instance as text, for other solvers."""

from psplib_energy.model import InputError, Instance
from psplib_energy.solvers.parts.run import Stop
from psplib_energy.solvers.running.planning import check_solvable, plan
from psplib_energy.validators.instance import infeasibility


def export_mip(instance: Instance, form: str) -> str:
    """Da Silva's formulation for the default objective, as ``lp`` or ``mps`` text."""
    run = plan(instance, "mip", time_limit=1e6).start(Stop())
    check_solvable(instance, run.objective)
    for reason in infeasibility(instance):
        raise InputError(f"{instance.name} has no feasible schedule: {reason}")

    # Imported late: it needs OR-Tools, whose absence `plan` explains.
    from psplib_energy.solvers.published.mip import (
        Formulation,
        planning_horizon,
        sample,
    )

    horizon = planning_horizon(sample(run))
    return Formulation(run, horizon).export(form)

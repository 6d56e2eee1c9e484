"""Da Silva's linearised MIP as a method: choose a horizon, scale, solve, check."""

from contextlib import suppress
from dataclasses import replace

from ortools.linear_solver import pywraplp

from psplib_energy.model.errors import notes
from psplib_energy.solvers.parts.run import Run, SolverError
from psplib_energy.solvers.parts.windows import planning_horizon
from psplib_energy.solvers.published import mip_range
from psplib_energy.solvers.published.mip_model import Formulation, OutOfTimeError
from psplib_energy.solvers.published.sampled_start import sample


def solve(run: Run) -> None:
    """The method `mip`."""
    sampled = sample(run)
    horizon = planning_horizon(sampled)
    scaled = mip_range.scale_down(run.instance, run.objective, horizon)
    if not scaled.is_exact:
        notes.warning(
            f"The numbers of {run.instance.name} are past the range in which SCIP is "
            "safe, so `mip` proves nothing. `exact` and `cp` work in whole numbers."
        )
        if sampled.best:  # rounding may leave SCIP a worse schedule, or none
            run.offer(sampled.best.modes, sampled.best.starts)
    # A schedule that the validator rejects shows that SCIP's tolerances mattered, so
    # its bound goes with it.
    with suppress(OutOfTimeError, SolverError):
        _optimise(run, sampled, scaled, horizon)


def _optimise(run: Run, sampled: Run, scaled: mip_range.Scaled, horizon: int) -> None:
    """Run SCIP. Its proofs count within its safe range, if no schedule refutes them."""
    scaled_run = replace(run, instance=scaled.instance, objective=scaled.objective)
    formulation = Formulation(scaled_run, horizon)
    if not run.remaining():
        return
    status = formulation.optimise(run.remaining())
    if status == pywraplp.Solver.INFEASIBLE:
        run.infeasible = scaled.is_exact and sampled.best is None
    elif status in (pywraplp.Solver.OPTIMAL, pywraplp.Solver.FEASIBLE):
        run.offer(*formulation.schedule())
        bound = scaled.cost_unit * mip_range.round_up(formulation.best_bound())
        known_costs = [cost for cost in (run.cost, sampled.cost) if cost is not None]
        if scaled.is_exact and all(bound <= cost for cost in known_costs):
            run.prove(bound)

"""Da Silva's linearised MIP as a method: choose a horizon, scale, solve, check."""

import math
from contextlib import suppress
from dataclasses import replace

from ortools.linear_solver import pywraplp

from psplib_energy.model.errors import notes
from psplib_energy.solvers.parts.run import Run, SolverError
from psplib_energy.solvers.published import mip_range
from psplib_energy.solvers.published.mip_model import Formulation, OutOfTimeError
from psplib_energy.solvers.published.sampling import fbi

_SAMPLES = 1000


def sample(run: Run) -> Run:
    """A short run of sampling, counted against ``run``, to limit the horizon."""
    schedules = min(run.schedules or _SAMPLES, _SAMPLES)
    with run.part(schedules, math.inf, rule="lst", epsilon=1.0, bias=1.0) as part:
        fbi(part)
    run.used += part.used
    return part


def planning_horizon(sampled: Run) -> int:
    """The MIP's horizon, which the paper leaves open.

    No optimal schedule is longer than a sampled one's cost allows at e_min.
    """
    instance = sampled.instance
    fixed_cost = sampled.objective.cost(0, instance.e_min)
    per_period = sampled.objective.cost(1, instance.e_min) - fixed_cost
    if sampled.cost is None or not per_period:
        return instance.safe_horizon
    affordable = (sampled.cost - fixed_cost) // per_period
    return min(instance.safe_horizon, affordable)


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

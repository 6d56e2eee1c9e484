"""Step 3, check: whether a run's claims agree, and the status that they earn.

Each schedule has passed the validator already, when the method gave it to `Run.offer`.
"""

from psplib_energy.model.result import FEASIBLE, INFEASIBLE, NONE_FOUND, OPTIMAL
from psplib_energy.solvers.parts.run import Run, SolverError


def check(run: Run) -> str:
    """A finished run's status. A schedule that refutes its proof is a `SolverError`."""
    if run.cost is None:
        return INFEASIBLE if run.infeasible else NONE_FOUND
    if run.infeasible or run.cost < run.cost_bound:
        raise SolverError(
            f"a schedule of cost {run.cost} "
            f"contradicts the solver's own bound of {run.cost_bound}"
        )
    return OPTIMAL if run.solved else FEASIBLE

"""A plain CP-SAT model, standing in for the mode-search paper's CP Optimizer."""

from psplib_energy.solvers.kernels.arrays import usable_modes
from psplib_energy.solvers.parts.cp_model import ScheduleModel, conclude
from psplib_energy.solvers.parts.run import Run


def solve(run: Run) -> None:
    """The method `cp`: the model as it stands, with no warm start and no cuts."""
    instance = run.instance
    schedule = ScheduleModel(run, usable_modes(instance), instance.safe_horizon)
    schedule.minimise_cost()
    status, bound, _ = schedule.solve()
    conclude(run, status, bound)

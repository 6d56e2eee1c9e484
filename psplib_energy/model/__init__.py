"""Projects, solutions and objectives. This layer imports no other."""

from psplib_energy.model.energy_model import EnergyModel
from psplib_energy.model.errors import InputError
from psplib_energy.model.instance import Instance, Job, Mode
from psplib_energy.model.objective import Objective
from psplib_energy.model.solution import Solution

__all__ = [
    "EnergyModel",
    "InputError",
    "Instance",
    "Job",
    "Mode",
    "Objective",
    "Solution",
]

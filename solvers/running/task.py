"""One run to be done, complete enough to send to another machine."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from psplib_energy.formats.stored.runs import run_key
from psplib_energy.model import Instance, Objective
from psplib_energy.model.version import VERSION
from psplib_energy.solvers.parts.run import Run, Stop
from psplib_energy.solvers.running.catalogue import METHODS, PLUGIN
from psplib_energy.solvers.running.method import Method


@dataclass(frozen=True)
class Task:
    """A checked request, as `plan` makes it.

    Attributes
    ----------
    solver
        The name of the method, or ``module:function`` of a user's solver.
    settings
        The objective, the budget and the parameters, as a stored run holds them.
    plugin
        The user's solver, if it is one.
    """

    instance: Instance
    solver: str
    settings: dict[str, Any]
    seed: int
    plugin: Callable[..., object] | None = None

    @property
    def method(self) -> Method:
        return PLUGIN if self.plugin else METHODS[self.solver]

    @property
    def objective(self) -> Objective:
        name = self.settings["objective"]
        alpha = self.settings["alpha"]
        if alpha is None:
            return Objective.of(self.instance, name)
        return Objective.of(self.instance, name, alpha)

    @property
    def key(self) -> str:
        """What identifies this run among stored ones."""
        return run_key(
            self.instance.name,
            self.instance.fingerprint,
            self.solver,
            self.settings,
            self.seed,
            VERSION,
        )

    def start(self, stop: Stop) -> Run:
        """What the method will see of this task. Its clock starts here."""
        parameters = self.settings["parameters"]
        if self.plugin:
            parameters = {"plugin": self.plugin, "own": parameters}
        return Run(
            self.instance,
            self.objective,
            self.seed,
            self.settings["schedules"],
            self.settings["time_limit"],
            parameters,
            stop,
        )

"""One run to be done: checked when it is planned, and complete enough to send to another machine."""

import importlib
import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from psplib_energy.formats.stored.runs import run_key
from psplib_energy.model import InputError, Instance, Objective, limits
from psplib_energy.model.errors import did_you_mean, excerpt, import_extra
from psplib_energy.model.version import VERSION
from psplib_energy.solvers.running.catalogue import METHODS, Method

Solver = str | Callable[..., object]

_OWN = Method("outside.python_solver:run_plugin", "A user's solver.")


@dataclass(frozen=True)
class Task:
    instance: Instance
    solver: str
    settings: dict[str, Any]
    seed: int
    plugin: Callable[..., object] | None = None

    @property
    def method(self) -> Method:
        return _OWN if self.plugin else METHODS[self.solver]

    @property
    def key(self) -> str:
        return run_key(
            self.instance.name,
            self.instance.fingerprint,
            self.solver,
            self.settings,
            self.seed,
            VERSION,
        )


def _find_plugin(solver: Solver) -> tuple[str, Callable[..., object] | None]:
    if callable(solver):
        return (
            f"{solver.__module__}:{getattr(solver, '__qualname__', type(solver).__name__)}",
            solver,
        )
    if solver.lower() in METHODS:
        return solver.lower(), None
    module, _, name = solver.partition(":")
    if not module or not name:
        remedy = f"{did_you_mean(solver, METHODS)}Choose from {', '.join(METHODS)}, or give module:function."
        raise InputError(f"there is no solver {excerpt(solver)}", remedy)
    sys.path.append(
        ""
    )  # a script's path lacks the working folder, where users keep their solver
    try:
        return solver, getattr(importlib.import_module(module), name)
    except Exception as error:
        raise InputError(
            f"cannot load the solver {solver} ({error!r})",
            "Check the module and the name.",
        ) from error
    finally:
        sys.path.pop()


def plan(
    instance: Instance,
    solver: Solver = "memetic",
    *,
    schedules: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    objective: str | None = None,
    alpha: float = 0.5,
    parameters: Mapping[str, Any] | None = None,
) -> Task:
    """Check a request and fill in its defaults."""
    name, plugin = _find_plugin(solver)
    method = _OWN if plugin else METHODS[name]
    if method.needs_ortools:
        import_extra("ortools", "exact")
    limits.check_range("the seed", seed, 0, 2**63 - 1)
    if schedules is not None:
        limits.check_range("the number of schedules", schedules, 1, limits.SCHEDULES)
    if time_limit is not None and not (
        math.isfinite(time_limit) and 0 < time_limit <= 1e7
    ):
        raise InputError(
            f"the time limit is {time_limit}",
            "Give a number of seconds above 0 and up to 10,000,000.",
        )
    jobs = len(instance.jobs) - 2
    if (
        time_limit is None
        and method.seconds
        and (schedules is None or method.needs_ortools)
    ):
        time_limit = method.seconds(jobs)
    if time_limit is None and schedules is None and method.schedules:
        schedules = method.schedules(jobs)
    goal = Objective.of(instance, objective, alpha)
    settings = {
        "objective": goal.name,
        "alpha": float(alpha) if goal.name == "weighted" else None,
        "schedules": schedules,
        "time_limit": None if time_limit is None else float(time_limit),
        "parameters": dict(parameters or {})
        if plugin
        else _parameters(name, method, parameters or {}),
    }
    return Task(instance, name, settings, seed, plugin)


def _parameters(name: str, method: Method, given: Mapping[str, Any]) -> dict[str, Any]:
    for key in given.keys() - method.parameters.keys():
        remedy = f"{did_you_mean(key, method.parameters)}It has: {', '.join(method.parameters) or 'none'}."
        raise InputError(f"{name} has no parameter {excerpt(key)}", remedy)
    return {
        key: known.parse(key, given.get(key, known.default))
        for key, known in method.parameters.items()
    }


def known_parameters(solver: Solver, given: Mapping[str, Any]) -> set[str]:
    """The parameters that a solver takes. A user's own solver takes all that are given."""
    name, plugin = _find_plugin(solver)
    return set(given if plugin else METHODS[name].parameters)

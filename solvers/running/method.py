"""What the planner knows of a method without importing it."""

import importlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from psplib_energy.model import InputError
from psplib_energy.model.errors import choose_from, excerpt
from psplib_energy.solvers.parts.run import Run


@dataclass(frozen=True)
class Parameter:
    """A setting whose type is that of its default."""

    default: int | float | str
    meaning: str
    low: float = 0
    high: float = 1
    choices: tuple[str, ...] = ()

    def parse(self, name: str, value: Any) -> int | float | str:
        """A user's value, which may be text, in this parameter's type and range."""
        if self.choices:
            return self._choice(name, value)
        return self._number(name, value)

    def _choice(self, name: str, value: Any) -> str:
        choice = str(value).lower()
        if choice not in self.choices:
            remedy = choose_from(value, self.choices)
            raise InputError(f"{name} is {excerpt(value)}", remedy)
        return choice

    def _number(self, name: str, value: Any) -> int | float:
        must_be_whole = isinstance(self.default, int)
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = None
        if number is not None and self.low <= number <= self.high:
            if not must_be_whole:
                return number
            if number.is_integer():
                return int(number)
        kind = "whole number" if must_be_whole else "number"
        raise InputError(
            f"{name} is {excerpt(value)}",
            f"Give a {kind} from {self.low:g} to {self.high:g}.",
        )


@dataclass(frozen=True)
class Support:
    """The kinds of constraint that a method keeps, and the objectives it optimises."""

    constraints: tuple[str, ...]
    objectives: tuple[str, ...]

    def lacks(self, constraints: Iterable[str], objective: str) -> list[str]:
        """The parts of a request that are not supported, as a message names them."""
        lacking = [kind for kind in constraints if kind not in self.constraints]
        if objective not in self.objectives:
            lacking.append(f"the objective '{objective}'")
        return lacking


@dataclass(frozen=True)
class Method:
    """A way to solve or bound an instance.

    Attributes
    ----------
    function
        ``module:name`` below ``psplib_energy.solvers``, a function of a `Run`.
    description
        What ``solve --list`` says of it.
    supports
        What it can handle. The planner refuses everything else.
    parameters
        Its settings by name.
    schedules, seconds
        Its budget if the user gives none, from the number of real jobs.
    needs_ortools
        Whether it needs the ``exact`` extra.
    finds_schedules
        False for a method that only proves a bound.
    rehearsal
        A function that reaches every kernel, if ``function`` would not on a toy.
    """

    function: str
    description: str
    supports: Support
    parameters: dict[str, Parameter] = field(default_factory=dict)
    schedules: Callable[[int], int] | None = lambda jobs: 5000
    seconds: Callable[[int], float] | None = None
    needs_ortools: bool = False
    finds_schedules: bool = True
    rehearsal: str = ""


def load(function: str) -> Callable[[Run], None]:
    """Import a function that a `Method` names."""
    module, _, name = function.partition(":")
    return getattr(importlib.import_module(f"psplib_energy.solvers.{module}"), name)

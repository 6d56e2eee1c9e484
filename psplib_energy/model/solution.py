"""A schedule as somebody states it. Only the validator says whether it is feasible."""

import copy
import operator
from dataclasses import dataclass

from psplib_energy.model.errors import InputError, excerpt
from psplib_energy.model.origin import Origin


@dataclass(frozen=True)
class Solution:
    """Modes and start times for one instance.

    Attributes
    ----------
    instance
        The instance's name.
    modes
        1-based mode of each job. May be empty for a single-mode project.
    starts
        Start time of each job. Both lists cover all jobs, or all but the two dummies.
    fingerprint, makespan, energy
        Optional claims, which the validator recomputes.
    jobs
        The 1-based job of each entry, if the entries are not simply in job order.
    energy_cost, peak_power
        Optional claims too, in the user's units. They may be rounded.
    """

    instance: str
    modes: tuple[int, ...]
    starts: tuple[int, ...]
    fingerprint: str | None = None
    makespan: int | None = None
    energy: int | None = None
    jobs: tuple[int, ...] | None = None
    energy_cost: float | None = None
    peak_power: float | None = None

    # Not a field: it takes no part in equality, and a changed copy does not inherit
    # another's authors or claims.
    origin = Origin()

    def __post_init__(self) -> None:
        for name in ("modes", "starts", "jobs"):
            values = getattr(self, name)
            try:
                if values is not None:
                    object.__setattr__(self, name, tuple(map(operator.index, values)))
            except TypeError:
                raise InputError(
                    f"{name} is {excerpt(values)}", "Give a list of whole numbers."
                ) from None
        if self.jobs is None:
            return
        if not len(self.jobs) == len(self.modes) == len(self.starts):
            raise InputError(
                "jobs, modes and starts differ in length", "Give one of each per row."
            )

    def with_origin(self, origin: Origin) -> "Solution":
        """An equal solution that remembers what its file said about it.

        For the package's own use.
        """
        if origin == self.origin:
            return self
        solution = copy.copy(self)
        object.__setattr__(solution, "origin", origin)
        return solution

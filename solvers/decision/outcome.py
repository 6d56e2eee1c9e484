"""What `plan` returns."""

from dataclasses import dataclass, field

from psplib_energy.model import Instance, Solution
from psplib_energy.model.result import OPTIMAL


@dataclass(frozen=True)
class Baseline:
    """Every job at standard speed, in the shortest schedule found, blind to prices.

    Attributes
    ----------
    makespan, energy
        Its figures, as in a `Solution`.
    energy_cost
        None without a tariff, or if the prices end before it does.
    breaks
        What it does not keep, among ``deadline``, ``quota`` and ``budget``.
    cannot_keep_deadline
        Whether it is proven that no schedule at standard speed is on time.
    retimed_cost
        The least cost found at standard speed, by moving jobs within the deadline.
    """

    makespan: int
    energy: int | None
    energy_cost: float | None = None
    breaks: tuple[str, ...] = ()
    cannot_keep_deadline: bool = False
    retimed_cost: float | None = None


@dataclass(frozen=True)
class Plan:
    """A schedule for one project, with what is needed to judge it.

    Attributes
    ----------
    instance, objective
        The converted project, and the name of what was optimised.
    status
        ``optimal`` (proven), ``feasible``, ``none found`` or ``infeasible`` (proven).
    solution, value
        The chosen schedule, validated, and its objective as people read it.
    bound, basis, gap
        No schedule has a better value. That rests on a ``certificate`` or a ``search``,
        and the schedule's cost lies above it by this many percent.
    baseline
        The same project at standard speed.
    curve
        The chosen schedule, and those that no known one beats in both makespan and
        energy, or its cost. The shortest comes first.
    problems
        Why there is no schedule.
    earliest, earliest_possible
        If the deadline is missed: the shortest schedule found without it, and the
        makespan that is proven to be needed.
    interrupted
        Whether Ctrl-C ended the search early.
    """

    instance: Instance
    objective: str
    status: str
    solution: Solution | None = None
    value: float | None = None
    bound: float | None = None
    basis: str | None = None
    gap: float | None = None
    baseline: Baseline | None = None
    curve: tuple[Solution, ...] = field(default=(), repr=False)
    problems: tuple[str, ...] = ()
    earliest: Solution | None = None
    earliest_possible: int | None = None
    interrupted: bool = False

    @property
    def optimal(self) -> bool:
        """Whether the schedule is proven optimal."""
        return self.status == OPTIMAL

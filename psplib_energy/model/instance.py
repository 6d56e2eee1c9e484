"""One immutable project type for RCPSP, MRCPSP and energy instances."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

from psplib_energy.model import network, over_time, soundness, time_units
from psplib_energy.model.energy_model import EnergyModel
from psplib_energy.model.fingerprint import fingerprint_of
from psplib_energy.model.job import Job, Mode, normalised
from psplib_energy.model.job_grid import JobGrid, extremes
from psplib_energy.model.quota import Quota
from psplib_energy.model.tariff import Tariff
from psplib_energy.model.units import EnergyUnit


@dataclass(frozen=True)
class Instance:
    """A project, checked when it is built.

    Attributes
    ----------
    name
        What solutions and tables call it.
    jobs
        All jobs: the source first, the sink last.
    capacities
        Availability per period of each renewable resource.
    limits
        Total availability of each non-renewable resource.
    energy_resource
        0-based index of the non-renewable resource that is energy, if any.
    energy_model, source
        For a converted instance, its settings and the name of the original project.
    deadline
        No job finishes after it.
    quotas
        Limits on the energy drawn in intervals of time.
    tariff
        The price of energy in each period. It needs a deadline.
    job_names, resource_names
        Empty, or one for each job (the dummies too) and each renewable resource.
    energy_unit
        How the energies here relate to the user's. Like the names, it is no part of
        the fingerprint.
    time_unit
        What the durations count, such as ``day``; empty if it is not stated. It is no
        part of the fingerprint either.
    """

    name: str
    jobs: tuple[Job, ...] = field(repr=False)
    capacities: tuple[int, ...]
    limits: tuple[int, ...] = ()
    energy_resource: int | None = None
    energy_model: EnergyModel | None = None
    source: str = ""
    deadline: int | None = None
    quotas: tuple[Quota, ...] = ()
    tariff: Tariff | None = None
    job_names: tuple[str, ...] = field(default=(), repr=False)
    resource_names: tuple[str, ...] = ()
    energy_unit: EnergyUnit = field(default=EnergyUnit())
    time_unit: str = ""

    # For the package's own use. A reader may give a grid for `jobs`, which are then
    # made on first use. What a whole set is asked for does without them.
    grid: ClassVar[JobGrid | None] = None

    def __post_init__(self) -> None:
        if isinstance(self.jobs, JobGrid):
            vars(self)["grid"] = vars(self).pop("jobs")
        else:
            object.__setattr__(self, "jobs", tuple(map(normalised, self.jobs)))
        for name in ("capacities", "limits", "quotas", "job_names", "resource_names"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        soundness.check(self)
        for name in ("job_names", "resource_names"):
            if not any(getattr(self, name)):
                object.__setattr__(self, name, ())
        time_units.check_time_unit(self.time_unit)
        over_time.check(self)

    @cached_property
    def successors(self) -> tuple[tuple[int, ...], ...]:
        """Each job's direct successors, 0-based."""
        if self.grid:
            return tuple(map(tuple, self.grid.successors()))
        return tuple(job.successors for job in self.jobs)

    @property
    def arcs(self) -> network.Arcs:
        """The same as `successors`, for one pass: a grid keeps no tuples for it."""
        return self.grid.successors() if self.grid else self.successors

    @property
    def job_count(self) -> int:
        """The number of jobs, the two dummies included."""
        return len(self.grid or self.jobs)

    @property
    def mode_counts(self) -> list[int]:
        """Each job's number of modes."""
        if self.grid:
            return self.grid.mode_counts()
        return [len(job.modes) for job in self.jobs]

    def chosen_modes(self, numbers: Sequence[int]) -> list[Mode]:
        """Each job's mode with this 1-based number, which must exist."""
        if self.grid:
            return list(self.grid.chosen_columns(numbers).modes())
        pairs = zip(self.jobs, numbers, strict=True)
        return [job.modes[number - 1] for job, number in pairs]

    @cached_property
    def predecessors(self) -> tuple[tuple[int, ...], ...]:
        """Each job's direct predecessors, 0-based."""
        return network.reverse(self.successors)

    @cached_property
    def order(self) -> tuple[int, ...]:
        """The jobs in an order that respects the precedences."""
        return network.topological_order(self.successors)

    @cached_property
    def multi_mode(self) -> bool:
        """Whether any job has a choice of modes."""
        return max(self.mode_counts) > 1

    @cached_property
    def _extreme_durations(self) -> tuple[Sequence[int], Sequence[int]]:
        """Each job's shortest duration, and each job's longest."""
        if self.grid:
            return extremes(self.grid.durations())
        return (
            [min(job.modes).duration for job in self.jobs],
            [max(job.modes).duration for job in self.jobs],
        )

    @cached_property
    def lb0(self) -> int:
        """The critical path with each job's shortest duration."""
        shortest, _ = self._extreme_durations
        order = range(self.job_count) if self.grid else self.order
        return network.earliest_starts(self.arcs, order, shortest)[-1]

    @cached_property
    def horizon(self) -> int:
        """T, the sum of each job's longest duration, as it enters F(α) and files."""
        _, longest = self._extreme_durations
        return sum(longest)

    @property
    def metered(self) -> bool:
        """Whether it matters when energy is drawn: there is a quota or a tariff."""
        return bool(self.quotas) or self.tariff is not None

    @property
    def over_time(self) -> bool:
        """Whether there is a deadline, a quota or a tariff."""
        return self.deadline is not None or self.metered

    @cached_property
    def cycle(self) -> int:
        """The periods after which all quotas and a repeating tariff start again."""
        cycles = [quota.cycle for quota in self.quotas]
        if self.tariff and self.tariff.repeats:
            cycles.append(len(self.tariff.prices))
        return math.lcm(*cycles)

    @cached_property
    def longest_wait(self) -> int:
        """How long a job may have to wait after all others have finished.

        It waits until it shares no interval with them, and then for its place in the
        cycle.
        """
        longest_interval = max((quota.length for quota in self.quotas), default=1)
        return (longest_interval - 1) + (self.cycle - 1)

    @cached_property
    def serial_horizon(self) -> int:
        """The time in which any modes can run one after another, deadline aside.

        Each job may keep its place in the cycle, and with it its cost. Where nothing
        varies with time, no job waits and this is T.
        """
        if not self.longest_wait:
            return self.horizon
        drawing = sum(any(map(self.energy_of, job.modes)) for job in self.jobs)
        return self.horizon + drawing * self.longest_wait

    @property
    def safe_horizon(self) -> int:
        """A time by which some optimal schedule ends, under every objective."""
        if self.deadline is None:
            return self.serial_horizon
        if self.tariff and not self.tariff.repeats:
            return self.deadline
        return min(self.deadline, self.serial_horizon)

    @cached_property
    def power_scale(self) -> int:
        """The least number that makes energy / duration whole in every mode."""
        return over_time.power_scale(self)

    @cached_property
    def cost_scale(self) -> Fraction:
        """An integer energy cost, divided by this, is the cost that the user reads."""
        if self.tariff is None:
            return Fraction(1)
        factor, _ = self.tariff.conversion(self.energy_unit)
        return self.power_scale * self.tariff.scale * self.energy_unit.scale / factor

    @property
    def cost_unit(self) -> str:
        """Such as ``€``; empty unless the energies and the prices both state a unit."""
        if self.tariff is None:
            return ""
        _, unit = self.tariff.conversion(self.energy_unit)
        return unit

    @property
    def period_name(self) -> str:
        """Such as ``day``, if the durations or the prices say so; else ``period``."""
        priced_seconds = self.tariff.period_seconds if self.tariff else None
        return time_units.period_name(self.time_unit, priced_seconds)

    @cached_property
    def _energy_span(self) -> tuple[int, int] | tuple[None, None]:
        resource = self.energy_resource
        if resource is None:
            return None, None
        if self.grid:
            least, greatest = extremes(self.grid.consumption(resource))
            return sum(least), sum(greatest)
        energies = [
            [mode.consumption[resource] for mode in job.modes] for job in self.jobs
        ]
        return sum(map(min, energies)), sum(map(max, energies))

    @property
    def e_min(self) -> int | None:
        """The sum of each job's least energy; None without an energy resource."""
        return self._energy_span[0]

    @property
    def e_max(self) -> int | None:
        """The sum of each job's greatest energy; None without an energy resource."""
        return self._energy_span[1]

    @property
    def csr(self) -> float | None:
        """1 / (LB0 · e_min); None where that is undefined."""
        return 1 / (self.lb0 * self.e_min) if self.lb0 and self.e_min else None

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the content, independent of name and file format."""
        return fingerprint_of(self)

    def job_name(self, job: int) -> str:
        """The name of a job (0-based), or else its number."""
        return (self.job_names and self.job_names[job]) or str(job + 1)

    def job_label(self, job: int) -> str:
        """A job (0-based) as a message names it: ``job 3`` or ``job 3 (Frame)``."""
        name = self.job_names and self.job_names[job]
        return f"job {job + 1} ({name})" if name else f"job {job + 1}"

    def resource_name(self, resource: int) -> str:
        """The name of a renewable resource (0-based), or else such as ``R 1``."""
        name = self.resource_names and self.resource_names[resource]
        return name or f"R {resource + 1}"

    def energy_of(self, mode: Mode) -> int:
        """A mode's energy; 0 without an energy resource."""
        if self.energy_resource is None:
            return 0
        return mode.consumption[self.energy_resource]

    def scaled_power(self, mode: Mode) -> int:
        """What a mode draws in each of its periods, times `power_scale`."""
        if not mode.duration:
            return 0
        return self.energy_of(mode) * self.power_scale // mode.duration

    def can_run(self, mode: Mode) -> bool:
        """Whether a mode fits the renewable capacities.

        A mode of duration 0 occupies no period.
        """
        return not mode.duration or all(map(int.__le__, mode.demands, self.capacities))


def _jobs_of_grid(instance: Instance) -> tuple[Job, ...]:
    assert instance.grid is not None
    return instance.grid.jobs()


# Attached only now, or the dataclass would take it for the field's default. An instance
# that was given its jobs never reaches it.
_lazy_jobs = cached_property(_jobs_of_grid)
_lazy_jobs.__set_name__(Instance, "jobs")
Instance.jobs = _lazy_jobs  # type: ignore[assignment]

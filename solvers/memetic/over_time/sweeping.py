"""When sweeps take over from breeding, and how each one is set up."""

import itertools
from random import Random

import numpy as np

from psplib_energy.model import Instance, Quota, limits, network
from psplib_energy.solvers.kernels.accounting import affords
from psplib_energy.solvers.kernels.arrays import (
    BACKWARD,
    FORWARD,
    demand_table,
    indices,
    numbered_modes,
)
from psplib_energy.solvers.kernels.compiler import python
from psplib_energy.solvers.kernels.population import TRAITS
from psplib_energy.solvers.memetic.over_time.sweep import EXTENSIONS, Beam, sweep
from psplib_energy.solvers.parts.engine import Engine

BRED_SHARE = 0.1  # of a round's budget, before the sweeps
_LEAST_USE = 0.7  # the share of a quota that the energy must need, for sweeps to pay
_SWEEPS = 6  # that a round's budget is planned for
_MOST_FAILURES = 30  # a sweep for a hopeless target ends at once, and uses no budget
_NARROWEST, _WIDEST = 4, 2000  # partial schedules kept
# Backward, the last interval comes first, where little time may be left to fill it.
_DIRECTIONS = (FORWARD, BACKWARD, BACKWARD)
# Long jobs are hard to place, so their energy is worth up to this share more.
_PREMIUMS = (0.05, 0.55)
_WHOLE_WORTH = 2**40


def can_be_swept(instance: Instance) -> bool:
    """Whether no job has a choice of modes, and a quota's intervals can be shared."""
    is_single_mode = all(len(job.modes) == 1 for job in instance.jobs)
    return is_single_mode and any(quota.length > 1 for quota in instance.quotas)


def _supply(quota: Quota) -> float:
    """The mean energy per period; unlimited for a quota that sweeps cannot follow."""
    stated = [limit for limit in quota.limits if limit is not None]
    if quota.length == 1 or len(stated) < len(quota.limits):
        return np.inf
    return float(sum(stated) / quota.cycle)


class Sweeper:
    """Sweeps over the tightest quota of an instance that `can_be_swept`."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        instance = engine.run.instance
        self._random = Random(f"{engine.run.seed}:{instance.fingerprint}")
        supplies = [_supply(quota) for quota in instance.quotas]
        self._supply = min(supplies)
        self._quota = supplies.index(self._supply)
        demands = demand_table(instance, numbered_modes(instance, engine.choices))
        self._shares = demands / np.maximum(instance.capacities, 1)
        durations = engine.project.duration
        self._tails = {
            direction: durations
            + network.earliest_starts(neighbours, order, durations.tolist())
            for direction, neighbours, order in (
                (FORWARD, instance.predecessors, instance.order[::-1]),
                (BACKWARD, instance.successors, instance.order),
            )
        }
        # An empty sweep, so that a rehearsal on any such instance compiles the kernel.
        self._sweep(1, FORWARD, -1)

    def _target(self) -> int:
        """The makespan to reach next."""
        engine = self._engine
        if engine.has_schedule:
            return int(engine.space.best["start"][-1]) - 1
        return engine.meters.deadline

    def width(self, schedules: int) -> int:
        """The partial schedules that a round can keep; 0 if sweeps would not pay."""
        engine, target = self._engine, self._target()
        energy = int(engine.project.energy.sum())
        if target < 1 or not energy >= _LEAST_USE * self._supply * target:
            return 0
        intervals = target // engine.run.instance.quotas[self._quota].length + 1
        # An extension searches a start for about a third of the jobs.
        affordable = 3 * schedules // (_SWEEPS * intervals * EXTENSIONS)
        fitting = limits.SOLVER_CELLS // (EXTENSIONS * engine.project.jobs)
        width = min(affordable, fitting, _WIDEST)
        return width if width >= _NARROWEST else 0

    def search(self, width: int, cost_bound: int) -> None:
        """Sweep until the budget is used, the bound is met, or too many have failed."""
        space = self._engine.space
        failures = 0
        for direction in itertools.cycle(_DIRECTIONS):
            can_go_on = python(affords)(space, 1) and failures < _MOST_FAILURES
            if not can_go_on or space.counters.best_cost <= cost_bound:
                return
            target = self._target()
            self._sweep(width, direction, target)
            failures += self._target() == target

    def _sweep(self, width: int, direction: int, target: int) -> None:
        project, meters = self._engine.project, self._engine.meters
        jobs, durations = project.jobs, project.duration
        premium = self._random.uniform(*_PREMIUMS) * durations / max(durations.max(), 1)
        power = project.energy / np.maximum(durations, 1)
        worth = _WHOLE_WORTH * (1 + premium) * power / max(project.energy.sum(), 1)
        codes = [self._random.getrandbits(63) for _ in range(jobs)]
        rows = width * EXTENSIONS
        beam = Beam(
            parents=indices(width, jobs),
            children=indices(rows, jobs),
            traits=np.zeros(rows, TRAITS),
            ranking=indices(rows),
            slots=indices(2 << rows.bit_length()),
            worth=worth.astype(np.int64),
            codes=np.array(codes, np.int64),
            tail=self._tails[direction],
            share=self._shares,
            work_left=np.zeros(self._shares.shape[1], np.float64),
            ready_jobs=indices(jobs),
            shortest=indices(jobs),
            quota=self._quota,
            longest_interval=int(meters.quotas["length"].max()),
        )
        modes = np.arange(jobs, dtype=np.uint32)
        sweep(project, self._engine.space, meters, beam, modes, direction, target)

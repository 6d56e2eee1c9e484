"""When sweeps take over from breeding, and how each one is set up."""

from random import Random

import numpy as np

from psplib_energy.model import Instance, Quota, limits, network
from psplib_energy.solvers.kernels.accounting import affords
from psplib_energy.solvers.kernels.arrays import (
    Array,
    demand_table,
    indices,
    numbered_modes,
    record,
)
from psplib_energy.solvers.kernels.compiler import python
from psplib_energy.solvers.memetic.over_time.beam import ROWS_PER_WIDTH, empty_beam
from psplib_energy.solvers.memetic.over_time.guide import CANDIDATE, STATE, Guide
from psplib_energy.solvers.memetic.over_time.sweep import sweep
from psplib_energy.solvers.parts.engine import Engine

BRED_SHARE = 0.1  # of a round's budget, before the sweeps
_LEAST_USE = 0.7  # the share of a quota that the energy must need, for sweeps to pay
_LEAST_SCHEDULES = 160  # in a round, for each interval
_MOST_FAILURES = 60  # in a row; a sweep for a hopeless target uses almost no budget
_NARROWEST, _WIDEST = 4, 20_000  # partial schedules kept
_WIDENING = 1.4  # after a failure
# Each sweep draws its own premiums, up to these shares of a period's usual worth.
_LONG_JOB_PREMIUM = 0.6
_BUSY_RESOURCE_PREMIUM = 0.3
_DETAILED = 0.6  # share of the sweeps whose twins must also agree in the periods left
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

        durations, power = engine.project.duration, engine.meters.power
        self._all_energy = max(float(power.astype(np.float64) @ durations), 1.0)
        demands = demand_table(instance, numbered_modes(instance, engine.choices))
        of_capacities = demands / np.maximum(instance.capacities, 1)
        self._shares = np.column_stack([of_capacities, power / self._all_energy])
        self._work = durations @ self._shares
        self._tails = durations + network.earliest_starts(
            instance.successors, instance.order, durations.tolist()
        )

        fitting = limits.SOLVER_CELLS // (ROWS_PER_WIDTH * engine.project.jobs)
        self._widest = min(fitting, _WIDEST)
        self._width: float = _NARROWEST
        # An empty sweep, so that a rehearsal on any such instance compiles the kernel.
        self._sweep(1, -1)

    def _to_beat(self) -> int:
        """The makespan that the next schedule must stay below."""
        engine = self._engine
        if engine.has_schedule:
            return int(engine.space.best["start"][-1])
        return engine.meters.deadline + 1

    def would_pay(self, schedules: int) -> bool:
        """Whether energy is scarce, and a round is long enough for several sweeps."""
        engine, target = self._engine, self._to_beat() - 1
        energy = int(engine.project.energy.sum())
        if target < 1 or not energy >= _LEAST_USE * self._supply * target:
            return False
        intervals = target // engine.run.instance.quotas[self._quota].length + 1
        return schedules >= _LEAST_SCHEDULES * intervals and self._widest >= _NARROWEST

    def search(self, cost_bound: int) -> None:
        """Sweep until the budget is used, the bound is met, or too many have failed.

        A success doubles the step by which the next target lies below the best
        makespan. A failure halves it, or at a step of one period widens the beam.
        """
        space, counters = self._engine.space, self._engine.space.counters
        failures, step = 0, 1
        while python(affords)(space, 1) and counters.best_cost > cost_bound:
            to_beat, used_before = self._to_beat(), int(counters.used)
            width = int(self._width)
            self._sweep(width, max(to_beat - step, 0))
            if self._to_beat() < to_beat:
                failures, step = 0, 2 * step
            elif step > 1:
                step //= 2
            else:
                failures += 1
                self._width *= _WIDENING
            if failures == _MOST_FAILURES:
                return
            # A sweep that the budget cuts short is wasted.
            units_per_row = max(int(counters.used) - used_before, 1) / width
            affordable = int(counters.budget - counters.used) / units_per_row
            self._width = max(min(self._width, affordable, self._widest), _NARROWEST)

    def _worth(self, target: int) -> Array:
        """What one period of each job is worth: its energy, and two random premiums.

        Long jobs and the jobs of a busy resource are hard to place later on.
        """
        durations, periods = self._engine.project.duration, max(target, 1)
        energy = self._shares[:, -1]
        length = durations / max(durations.max(), 1)
        use = np.minimum(self._work[:-1] / periods, 1)
        busyness = self._shares[:, :-1] @ use**4
        for_length = self._random.uniform(0, _LONG_JOB_PREMIUM) * length * energy
        for_busyness = self._random.uniform(0, _BUSY_RESOURCE_PREMIUM) * busyness
        worth = energy + for_length + for_busyness / periods
        return np.array(_WHOLE_WORTH * worth, np.int64)

    def _sweep(self, width: int, target: int) -> None:
        project, meters = self._engine.project, self._engine.meters
        jobs = project.jobs
        other_lengths = np.delete(meters.quotas["length"], self._quota)
        state = record(STATE)
        state.target = target
        guide = Guide(
            worth=self._worth(target),
            codes=np.frombuffer(self._random.randbytes(8 * jobs), np.int64),
            tail=self._tails,
            share=self._shares,
            supply=-self._work,
            spare=np.zeros(len(self._work), np.float64),
            ready=np.zeros(jobs, CANDIDATE),
            candidates=np.zeros(jobs, CANDIDATE),
            complete=indices(jobs),
            state=state,
            quota=self._quota,
            all_energy=self._all_energy,
            look_back=int(other_lengths.max(initial=0)),
            detail=meters.horizon if self._random.random() < _DETAILED else 1,
        )
        modes = np.arange(jobs, dtype=np.uint32)
        sweep(
            project, self._engine.space, meters, empty_beam(width, jobs), guide, modes
        )

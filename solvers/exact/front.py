"""The trade-off between makespan and energy: the non-dominated points, and proofs."""

import importlib.util
from dataclasses import dataclass, replace

import numpy as np

from psplib_energy.model import InputError, Instance, Objective, Solution
from psplib_energy.model.errors import notes
from psplib_energy.solvers.parts.reduction import reduce_modes
from psplib_energy.solvers.parts.run import Run, Stop
from psplib_energy.solvers.running.interrupts import interruptible
from psplib_energy.solvers.running.planning import check_solvable, fits_64_bits, plan
from psplib_energy.solvers.running.warm_up import warm_up
from psplib_energy.validators.instance import infeasibility
from psplib_energy.validators.solution import check_solution

_BUDGETS = 24  # energy budgets that the heuristic tries, at most
_HEURISTIC_SHARE = 0.5  # of the time limit
_FIRST_PROOF_SECONDS = 0.1
_PROOF_TIME_GROWTH = 1.1  # after each proof that runs out of time


@dataclass(frozen=True)
class FrontPoint:
    """A schedule that no other known one beats in both makespan and energy.

    Attributes
    ----------
    makespan, energy, efficiency
        The schedule's figures.
    proven
        Whether it is proven that no schedule at all beats it.
    solution
        The schedule.
    """

    makespan: int
    energy: int
    efficiency: float
    proven: bool
    solution: Solution


def _is_as_good(point: FrontPoint, other: FrontPoint) -> bool:
    return point.makespan <= other.makespan and point.energy <= other.energy


def _with_limit(instance: Instance, resource: int, limit: int) -> Instance:
    limits = list(instance.limits)
    limits[resource] = limit
    return replace(instance, limits=tuple(limits))


class _Front:
    """The best points known, and the least energy proven within each makespan."""

    def __init__(self, run: Run) -> None:
        instance = run.instance
        self.run = run
        self.points: list[FrontPoint] = []
        # No energy reaches 2^53, so these floats are exact.
        makespan_count = instance.safe_horizon + 1
        self.least_energy = np.full(makespan_count, instance.e_min, np.float64)
        self.least_energy[: instance.lb0] = np.inf

    def add(self, found: Solution | None) -> None:
        """Keep a valid schedule unless a known point is as good."""
        if found is None:
            return
        # It may have been found for a copy of the instance with a smaller budget.
        score = check_solution(self.run.instance, replace(found, fingerprint=None))
        if not score or not score.solution:
            return
        added = FrontPoint(
            makespan=score.makespan or 0,
            energy=score.energy or 0,
            efficiency=score.efficiency or 0.0,
            proven=False,
            solution=score.solution,
        )
        if any(_is_as_good(point, added) for point in self.points):
            return
        kept = [point for point in self.points if not _is_as_good(added, point)]
        self.points = sorted([*kept, added], key=lambda point: point.makespan)

    def sample(self) -> None:
        """Let the heuristic seek the shortest schedule under a spread of budgets."""
        from psplib_energy.solvers.memetic.search import solve as memetic

        run = self.run
        instance = run.instance
        resource = instance.energy_resource or 0
        lowest = instance.e_min or 0
        highest = min(instance.limits[resource], instance.e_max or 0)
        seconds = _HEURISTIC_SHARE * run.remaining() / _BUDGETS
        schedules = min(30 * len(instance.jobs) ** 2, 100_000)
        objective = Objective.of(instance, "weighted", 0.99)
        if not fits_64_bits(instance, objective):
            objective = Objective.of(instance, "makespan")
        for step in range(_BUDGETS):
            share = 1 - step / (_BUDGETS - 1)
            budget = lowest + round((highest - lowest) * share)
            limited = _with_limit(instance, resource, budget)
            limited_run = replace(run, instance=limited, objective=objective)
            with limited_run.part(schedules, seconds, population=0) as part:
                memetic(part)
            self.add(part.best)
            if step == 0 and self.points:
                highest = self.points[0].energy
            if not run.remaining() or highest == lowest:
                return

    def _open_questions(self) -> list[tuple[int, float]]:
        """Makespans within which the least known energy may fall, with that energy.

        Only the last makespan before each known point matters: ruling it out rules out
        all shorter ones.
        """
        known = np.full(len(self.least_energy), np.inf, np.float64)
        for point in self.points:
            known[point.makespan :] = point.energy
        open_makespans = np.flatnonzero(self.least_energy < known).tolist()
        last_open = {known[makespan]: makespan for makespan in open_makespans}
        return [(makespan, energy) for energy, makespan in last_open.items()]

    def _record_proof(self, makespan: int, energy: float) -> None:
        """No schedule within this makespan has less energy."""
        within = slice(makespan + 1)
        self.least_energy[within] = np.maximum(self.least_energy[within], energy)

    def prove(self, choices: list[list[int]]) -> None:
        """Ask CP-SAT for less energy within one makespan after another."""
        from psplib_energy.solvers.exact.bounds import relax
        from psplib_energy.solvers.parts.cp_model import PROVEN, ScheduleModel

        run = self.run
        envelope, _ = relax(run, choices)
        shortest = len(self.least_energy) if envelope.empty else envelope.makespans[0]
        self.least_energy[:shortest] = np.inf
        self.least_energy[envelope.makespans] = envelope.energies
        seconds = _FIRST_PROOF_SECONDS
        while run.remaining() and (questions := self._open_questions()):
            for makespan, known in questions:
                if not run.remaining():
                    return
                schedule = ScheduleModel(run, choices, makespan)
                schedule.add_cuts(envelope.cuts)
                if np.isfinite(known):
                    schedule.model.add(schedule.energy < int(known))
                schedule.model.minimize(schedule.energy)
                status, bound, found = schedule.solve(seconds)
                self.add(found)
                reached = (found.energy or 0) if found else known
                if status in PROVEN:
                    self._record_proof(makespan, reached)
                else:
                    self._record_proof(makespan, min(bound, reached))
                    seconds *= _PROOF_TIME_GROWTH

    def _is_proven(self, point: FrontPoint) -> bool:
        """Nothing as short has less energy, and everything shorter has more."""
        as_short = self.least_energy[point.makespan]
        shorter = self.least_energy[point.makespan - 1] if point.makespan else np.inf
        return bool(as_short >= point.energy and shorter > point.energy)

    def marked_points(self) -> list[FrontPoint]:
        """The points, each marked as proven or not."""
        return [replace(point, proven=self._is_proven(point)) for point in self.points]


def front(
    instance: Instance, *, time_limit: float = 20.0, seed: int = 0
) -> list[FrontPoint]:
    """The non-dominated makespan-energy points of an energy instance, shortest first.

    Proofs need the ``exact`` extra. At the time limit or on Ctrl-C, the points found so
    far are returned.
    """
    points, _ = find_front(instance, time_limit, seed)
    return points


def find_front(
    instance: Instance, time_limit: float, seed: int
) -> tuple[list[FrontPoint], bool]:
    """The points of `front`, and whether Ctrl-C cut the search short."""
    plan(instance, time_limit=time_limit, seed=seed, objective="efficiency")
    objective = Objective.of(instance, "efficiency")
    check_solvable(instance, objective)
    for reason in infeasibility(instance):
        raise InputError(f"{instance.name} has no feasible schedule: {reason}")
    can_prove = importlib.util.find_spec("ortools") is not None
    if not can_prove:
        notes.warning(
            "Proving points needs the 'exact' extra: pip install 'psplib-energy[exact]'"
        )
    warm_up("memetic")
    if can_prove:
        warm_up("bound")

    def work(stop: Stop) -> tuple[list[FrontPoint], bool]:
        run = Run(instance, objective, seed, None, time_limit, {}, stop)
        with run.time_limited() as limited:
            found = _Front(limited)
            found.sample()
            if can_prove and (choices := reduce_modes(instance, energy_matters=True)):
                found.prove(choices)
            return found.marked_points(), stop.by_user

    return interruptible(work)

"""The trade-off between makespan and energy: its non-dominated points, and which of them are proven."""

import importlib.util
from dataclasses import dataclass, replace

import numpy as np

from psplib_energy.model import InputError, Instance, Objective, Solution
from psplib_energy.model.errors import notes
from psplib_energy.solvers.parts.reduction import reduce_modes
from psplib_energy.solvers.parts.run import Run, Stop
from psplib_energy.solvers.running.execution import (
    check_solvable,
    fits_64_bits,
    interruptible,
    warm_up,
)
from psplib_energy.solvers.running.planning import plan
from psplib_energy.validators.instance import infeasibility
from psplib_energy.validators.solution import check_solution

_BUDGETS = 24  # energy budgets that the heuristic tries, at most
_HEURISTIC_SHARE = 0.5


@dataclass(frozen=True)
class FrontPoint:
    """A schedule that no other known one beats in both makespan and energy. If ``proven``, none at all does."""

    makespan: int
    energy: int
    efficiency: float
    proven: bool
    solution: Solution


class _Front:
    def __init__(self, run: Run) -> None:
        self.run, instance = run, run.instance
        self.points: list[FrontPoint] = []
        # The proven energy within each makespan. No energy reaches 2^53, so these floats are exact.
        self.least = np.full(instance.horizon + 1, instance.e_min, np.float64)
        self.least[: instance.lb0] = np.inf

    def add(self, found: Solution | None) -> None:
        score = found and check_solution(
            self.run.instance, replace(found, fingerprint=None)
        )
        if score and score.solution:
            makespan, energy = score.makespan or 0, score.energy or 0
            if not any(
                point.makespan <= makespan and point.energy <= energy
                for point in self.points
            ):
                kept = [
                    point
                    for point in self.points
                    if point.makespan < makespan or point.energy < energy
                ]
                added = FrontPoint(
                    makespan, energy, score.efficiency or 0.0, False, score.solution
                )
                self.points = sorted([*kept, added], key=lambda point: point.makespan)

    def sample(self) -> None:
        """The shortest schedule that the heuristic finds under each of a spread of energy budgets."""
        from psplib_energy.solvers.memetic.search import solve as memetic

        run, instance = self.run, self.run.instance
        resource, e_min = instance.energy_resource or 0, instance.e_min or 0
        top = min(instance.limits[resource], instance.e_max or 0)
        seconds, schedules = (
            _HEURISTIC_SHARE * run.remaining() / _BUDGETS,
            min(30 * len(instance.jobs) ** 2, 100_000),
        )
        objective = Objective.of(instance, "weighted", 0.99)
        if not fits_64_bits(instance, objective):
            objective = Objective.of(instance, "makespan")
        for step in range(_BUDGETS):
            budget = e_min + round((top - e_min) * (1 - step / (_BUDGETS - 1)))
            limited = replace(
                instance,
                limits=(
                    *instance.limits[:resource],
                    budget,
                    *instance.limits[resource + 1 :],
                ),
            )
            host = replace(run, instance=limited, objective=objective)
            with host.part(schedules, seconds, population=0) as part:
                memetic(part)
            self.add(part.best)
            if step == 0 and self.points:
                top = self.points[0].energy
            if not run.remaining() or top == e_min:
                return

    def _open(self) -> list[tuple[int, float]]:
        """Each makespan within which a schedule with less energy than any known is not ruled out, with that energy."""
        known = np.full(len(self.least), np.inf, np.float64)
        for point in self.points:
            known[point.makespan :] = point.energy
        return [
            (int(makespan), known[makespan])
            for makespan in np.nonzero(self.least < known)[0]
        ]

    def prove(self, choices: list[list[int]]) -> None:
        """Ask CP-SAT for less energy within one makespan after another, with more patience in each sweep."""
        from psplib_energy.solvers.exact.bounds import relax
        from psplib_energy.solvers.parts.cp_model import PROVEN, ScheduleModel

        run = self.run
        envelope, _ = relax(run, choices)
        self.least[: len(self.least) if envelope.empty else envelope.makespans[0]] = (
            np.inf
        )
        self.least[envelope.makespans] = envelope.energies
        seconds = 0.1
        while run.remaining() and (pending := self._open()):
            # Only the last makespan before each known point matters: ruling it out rules out all shorter ones.
            for makespan, known in {
                energy: (makespan, energy) for makespan, energy in pending
            }.values():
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
                self.least[: makespan + 1] = np.maximum(
                    self.least[: makespan + 1],
                    reached if status in PROVEN else min(bound, reached),
                )
                if status not in PROVEN:
                    seconds *= 1.1

    def marked(self) -> list[FrontPoint]:
        def is_proven(point: FrontPoint) -> bool:
            shorter = self.least[point.makespan - 1] if point.makespan else np.inf
            return bool(self.least[point.makespan] >= point.energy < shorter)

        return [replace(point, proven=is_proven(point)) for point in self.points]


def front(
    instance: Instance, *, time_limit: float = 20.0, seed: int = 0
) -> list[FrontPoint]:
    """The non-dominated makespan-energy points of an energy instance, shortest first.

    Proofs need the ``exact`` extra. At the time limit or on Ctrl-C, the points found so far are returned.
    """
    return find_front(instance, time_limit, seed)[0]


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
    for method in ("memetic", "bound")[: 1 + can_prove]:
        warm_up(method)

    def work(stop: Stop) -> tuple[list[FrontPoint], bool]:
        with Run(
            instance, objective, seed, None, time_limit, {}, stop
        ).time_limited() as run:
            found = _Front(run)
            found.sample()
            if can_prove and (choices := reduce_modes(instance, energy_matters=True)):
                found.prove(choices)
            return found.marked(), stop.by_user

    return interruptible(work)

"""Completing a curve with CP-SAT, and proving that nothing beats its points."""

import math
from dataclasses import replace

import numpy as np

from psplib_energy.model.errors import notes
from psplib_energy.solvers.exact import bounds
from psplib_energy.solvers.exact.front_points import Curve, FrontPoint, Step
from psplib_energy.solvers.parts.cp_model import PROVEN, ScheduleModel
from psplib_energy.solvers.parts.cp_over_time import ModelTooLargeError
from psplib_energy.solvers.parts.run import Run

_FIRST_PROOF_SECONDS = 0.1
_PROOF_TIME_GROWTH = 1.1  # after each proof that runs out of time


class Prover:
    """The least expense that is proven within each makespan.

    The run's objective is the efficiency, for which the LP bounds are made.
    """

    def __init__(self, run: Run, curve: Curve, choices: list[list[int]]) -> None:
        self.run = run
        self.curve = curve
        self.choices = choices
        self.envelope, _ = bounds.relax(run, choices)
        self._proven: dict[int, float] = {}  # [makespan]: an integer, or infinite
        self._too_long = math.inf  # the least horizon whose model was refused

    def least_within(self, makespan: int) -> float:
        """No schedule that ends by then has less expense; infinite if there is none."""
        envelope = self.envelope
        if envelope.empty or makespan < envelope.makespans[0]:
            return math.inf
        least: float = self.curve.objective.ideal
        if self.run.instance.tariff is None:
            count = np.searchsorted(envelope.makespans, makespan, side="right")
            least = int(envelope.energies[count - 1])
        longer = (own for limit, own in self._proven.items() if limit >= makespan)
        return max([least, *longer])

    def _known_within(self, makespan: int) -> float:
        known = self.curve.least_within(makespan)
        return math.inf if known is None else known

    def _open_makespans(self) -> list[int]:
        """Those within which the least known expense may fall.

        Only the last makespan before each known point matters: ruling it out rules out
        all shorter ones.
        """
        lasts = [step.makespan - 1 for step in self.curve.steps]
        lasts.append(self.run.instance.safe_horizon)
        return [
            makespan
            for makespan in lasts
            if makespan < self._too_long
            and self.least_within(makespan) < self._known_within(makespan)
        ]

    def _seek_cheaper(self, makespan: int, seconds: float) -> bool:
        """Ask for less expense within a makespan. False if the time ran out."""
        schedule = ScheduleModel(self.run, self.choices, makespan)
        schedule.add_cuts(self.envelope.cuts)
        has_tariff = self.run.instance.tariff is not None
        expense = schedule.energy_cost() if has_tariff else schedule.energy
        if (known := self.curve.least_within(makespan)) is not None:
            schedule.model.add(expense < known)
        schedule.model.minimize(expense)
        outcome = schedule.solve(seconds)
        self.curve.add(outcome.solution)
        least = self._known_within(makespan)
        if outcome.status not in PROVEN:
            least = min(least, -math.inf if outcome.bound is None else outcome.bound)
        self._proven[makespan] = max(least, self._proven.get(makespan, least))
        return outcome.status in PROVEN

    def prove(self) -> None:
        """Work on one open makespan after another, for as long as the run lasts."""
        seconds = _FIRST_PROOF_SECONDS
        refusal = ""
        while self.run.remaining() and (makespans := self._open_makespans()):
            for makespan in makespans:
                if not self.run.remaining() or makespan >= self._too_long:
                    break
                try:
                    if not self._seek_cheaper(makespan, seconds):
                        seconds *= _PROOF_TIME_GROWTH
                except ModelTooLargeError as error:
                    self._too_long, refusal = makespan, error.cause
        if refusal:
            notes.warning("Some points cannot be proven: %s", refusal)

    def _is_proven(self, step: Step) -> bool:
        """Nothing as short has less expense, and everything shorter has more."""
        as_short = self.least_within(step.makespan)
        shorter = self.least_within(step.makespan - 1)
        return as_short >= step.expense and shorter > step.expense

    def marked_points(self) -> list[FrontPoint]:
        """The curve's points, each marked as proven or not."""
        steps = self.curve.steps
        return [replace(step.point, proven=self._is_proven(step)) for step in steps]

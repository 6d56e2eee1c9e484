"""Calling a user's function, and reporting each improvement as it is found.

Whatever becomes of the function afterwards, a reported schedule is safe.
"""

import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from psplib_energy.model import InputError, Solution
from psplib_energy.solvers.outside.functions.messages import (
    Call,
    Finished,
    Improved,
    Report,
    Started,
)
from psplib_energy.solvers.outside.search import BudgetSpent, Search
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run, Stop


class _ReportingRun(Run):
    """A run that passes its improvements on."""

    report: Report

    def start_clock(self) -> None:
        self._started = time.perf_counter()
        self.report(Started())

    def offer(
        self, modes: Sequence[int], starts: Sequence[int], uncounted: float = 0.0
    ) -> Solution:
        seconds = self.elapsed()  # before the validator takes its time
        cost_before = self.cost
        solution = super().offer(modes, starts, uncounted)
        if self.cost != cost_before:
            schedules = self.used + uncounted
            self.report(Improved(solution.modes, solution.starts, schedules, seconds))
        return solution


class _ReportingSearch(Search):
    """A search that offers the kernels' best schedule at once, not at its end."""

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self._offered_cost = int(engine.space.counters.best_cost)

    def decode(self, *lists: Sequence[int], **options: Any) -> Solution:
        solution = super().decode(*lists, **options)
        engine = self._engine
        counters = engine.space.counters
        if counters.best_cost < self._offered_cost:
            self._offered_cost = int(counters.best_cost)
            best = engine.space.best
            units = int(engine.space.trace[counters.improvements - 1]["used"])
            engine.run.offer(
                engine.mode_numbers(best["mode"]),
                best["start"].tolist(),
                units / engine.project.real_jobs,
            )
        return solution


def call_function(
    function: Callable[..., object],
    parameters: dict[str, Any],
    call: Call,
    stop: Stop,
    report: Report,
) -> Finished:
    """Do the run in this thread. An error of the function is part of the answer."""
    run = _ReportingRun(**vars(call), parameters={"own": parameters}, stop=stop)
    run.report = report
    try:
        _rehearse(call)
        with Engine(run) as engine, suppress(BudgetSpent):
            search = _ReportingSearch(engine)
            run.start_clock()
            with run.time_limited():
                _take_returned(function(search), search, engine)
    except BaseException as error:
        return Finished(run.used, run.elapsed(), error, _describe(error))
    return Finished(run.used, run.elapsed())


def _rehearse(call: Call) -> None:
    """Decode once off the clock, which compiles all that this instance needs."""
    engine = Engine(Run(call.instance, call.objective, call.seed, None, None, {}))
    order = [job + 1 for job in call.instance.order]
    modes = [own[0] + 1 for own in engine.choices]
    # A function that only submits must not fail because the decoder would.
    with suppress(InputError, ValueError):
        Search(engine).decode(order, modes, improve=True)


def _take_returned(returned: object, search: Search, engine: Engine) -> None:
    if not isinstance(returned, Solution):
        return
    if engine.used:  # it was counted when it was made
        engine.run.offer(returned.modes, returned.starts, engine.used)
    else:
        search.submit(returned.modes, returned.starts)


def _describe(error: BaseException) -> str:
    """The error on one line, and then its traceback from the user's function on."""
    headline = f"{type(error).__name__}: {error}"
    if isinstance(error, InputError):
        headline = str(error)
    frames = error.__traceback__.tb_next if error.__traceback__ else None
    lines = traceback.format_exception(type(error), error, frames)
    return f"{headline}\n{''.join(lines)}".rstrip()

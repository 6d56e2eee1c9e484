"""The search over partial schedules, level by level, with cuts fitted to the partial schedules that survive."""

from dataclasses import replace

import numpy as np

from psplib_energy.model import network
from psplib_energy.solvers.exact import expansion
from psplib_energy.solvers.exact.cliques import members
from psplib_energy.solvers.exact.dominance import (
    ENERGY,
    LONGEST,
    MODE_BITS,
    ORIGIN,
    SCORE,
    TIME,
    time_left,
)
from psplib_energy.solvers.exact.envelope import Envelope
from psplib_energy.solvers.exact.expansion import Level, Tables
from psplib_energy.solvers.exact.feasible_sets import SCALE, FeasibleSetLP
from psplib_energy.solvers.kernels.arrays import STOP, Array, Project
from psplib_energy.solvers.kernels.compiler import python
from psplib_energy.solvers.outside.python_solver import Search
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run

_TRIAL_ROWS = 150_000  # each direction gets this far before the deeper one goes on
_POOL = 96  # cuts kept; the oldest gives way
_ROWS_PER_CUT = 4000
_CUTS_A_LEVEL = 24


def applies(run: Run, project: Project) -> bool:
    """The search needs modes that differ in time and energy only, and numbers that fit its lanes."""
    objective = run.objective
    if (
        run.cost is None
        or not (objective.product or objective.energy)
        or len(project.demand) > 1
    ):
        return False
    first = np.repeat(project.first_mode[:-1], np.diff(project.first_mode))
    only_energy_binds = all(
        (column == project.energy).all() for column in project.consumption.T
    )
    is_small = project.duration.max() <= LONGEST
    return bool(
        only_energy_binds
        and is_small
        and (project.demand[0] == project.demand[0, first]).all()
    )


def _rates(
    run: Run, envelope: Envelope, makespans: Array, most: Array, has_budget: bool
) -> tuple[int, int]:
    """Just below the least and just above the most energy that one period is worth to any better schedule."""
    objective = run.objective
    least = envelope.energies[np.isin(envelope.makespans, makespans)]
    per_energy = np.maximum(objective.product * makespans + objective.energy, 1)
    low, high = (
        SCALE * ((objective.product * energy + objective.time) / per_energy)
        for energy in (least, most)
    )
    # Spending more energy to be earlier could break a budget.
    return 0 if has_budget else max(0, int(low.min()) - 1), int(high.max()) + 2


def _tables(
    run: Run, engine: Engine, envelope: Envelope, backward: bool
) -> Tables | None:
    assert run.cost is not None
    instance, project = run.instance, engine.project
    makespans, most = envelope.allowance(run.cost)
    if len(
        project.limit
    ):  # each limit that binds is one on the energy, whichever resource states it
        most = np.minimum(most, project.limit.min())
    # The slope of the chord is the single rate that loses least over the makespans still open.
    per_energy = run.objective.product * makespans[0] + run.objective.energy
    slope = (run.objective.product * int(most[-1]) + run.objective.time) / max(
        per_energy, 1
    )
    rate = round(SCALE * slope)
    rates = _rates(run, envelope, makespans, most, len(project.limit) > 0)
    if (
        max(rate, rates[1]) * (instance.horizon + LONGEST)
        + SCALE * (instance.e_max or 0)
        >= 2**30
    ):
        return None
    by_makespan = np.full((2, makespans[-1] + 1), -1, np.int64)
    by_makespan[:, makespans] = most, SCALE * most + rate * makespans
    most_energy, most_score = np.maximum.accumulate(by_makespan[:, ::-1], axis=1)[
        :, ::-1
    ].copy()
    shortest = project.duration[engine.shortest_modes()]
    sides = (
        (instance.successors, instance.predecessors)
        if backward
        else (instance.predecessors, instance.successors)
    )
    last_first = instance.order[:: 1 if backward else -1]
    tail = np.array(
        network.earliest_starts(sides[0], last_first, shortest.tolist()), np.int64
    )
    before, after = (
        np.array([sum(1 << job for job in own) for own in side], np.int64)
        for side in sides
    )
    least_energy = np.minimum.reduceat(
        project.energy, project.first_mode[:-1].astype(np.int64)
    )
    cuts = np.zeros((project.jobs, 0), np.int32)
    need = project.demand[0, project.first_mode[:-1]]
    return Tables(
        before,
        after,
        need,
        tail,
        tail + shortest,
        least_energy,
        cuts,
        cuts,
        most_energy,
        most_score,
        rate,
        rates,
    )


def _steps(tables: Tables, sets: Array) -> Array:
    parts = []
    for job, before in enumerate(tables.before):
        (groups,) = np.nonzero(sets & (before | 1 << job) == before)
        parts.append(
            np.column_stack(
                [sets[groups] | 1 << job, groups, np.full(len(groups), job, np.int64)]
            )
        )
    steps = np.concatenate(parts)
    return steps[np.argsort(steps[:, 0], kind="stable")]


def _with_cuts(
    tables: Tables, level: Level, lp: FeasibleSetLP, random: np.random.Generator
) -> Tables:
    """Add the prices that bound a sample of the level's partial schedules best."""
    prices, worth = list(tables.prices.T), list(tables.worth.T)
    for row in np.sort(
        random.integers(
            len(level.rows),
            size=min(_CUTS_A_LEVEL, 1 + len(level.rows) // _ROWS_PER_CUT),
        )
    ):
        started = int(level.sets[np.searchsorted(level.first, row, side="right") - 1])
        lanes = [job for job in members(started) if not tables.after[job] & started]
        running = {
            job: int(python(time_left)(level.rows[row], lane))
            for lane, job in enumerate(lanes)
        }
        if (found := lp.prices_for(tables.rate, started, running)) is not None:
            prices.append(found)
            worth.append(lp.worth_at(found))
    columns = (
        np.array(cuts[-_POOL:], np.int32).reshape(-1, len(tables.before)).T.copy()
        for cuts in (prices, worth)
    )
    return tables._replace(prices=next(columns), worth=next(columns))


class _Search:
    """The search in one direction. Running the project backwards is often several times cheaper, or dearer."""

    def __init__(
        self,
        engine: Engine,
        envelope: Envelope,
        lp: FeasibleSetLP,
        tables: Tables,
        backward: bool,
    ) -> None:
        self.engine, self.envelope, self.lp, self.tables, self.backward = (
            engine,
            envelope,
            lp,
            tables,
            backward,
        )
        self.level = Level(
            np.zeros(1, np.int64),
            np.arange(2, dtype=np.int64),
            np.zeros((1, ORIGIN + 1), np.int64),
        )
        self.history: list[Array] = []
        self.random = np.random.default_rng(engine.run.seed)

    def advance(self, room: int) -> bool:
        """Go one level deeper. False if the search has ended, settled or not."""
        engine, run = self.engine, self.engine.run
        self.tables = tables = _with_cuts(self.tables, self.level, self.lp, self.random)
        steps = _steps(tables, self.level.sets)
        rows = np.empty((room, ORIGIN + 1), np.int64)
        following = Level(
            np.zeros(len(steps), np.int64), np.zeros(len(steps) + 1, np.int64), rows
        )
        sets = expansion.expand(
            engine.project, tables, self.level, steps, following, engine.space.counters
        )
        if sets < 0 or engine.space.counters[STOP]:
            return False
        self.level = Level(
            following.sets[:sets],
            following.first[: sets + 1],
            rows[: following.first[sets]],
        )
        self.history.append(self.level.rows[:, ORIGIN].copy())
        run.details["partial_schedules"] = run.details.get(
            "partial_schedules", 0
        ) + len(self.level.rows)
        if sets and len(self.history) < engine.project.jobs:
            self.envelope.add_line(
                int(self.level.rows[:, SCORE].min()), tables.rate, SCALE
            )
            return not self.envelope.empty
        if sets:
            self._recover()
        self.envelope.clear()
        return False

    def _recover(self) -> None:
        """Follow the best complete schedule back to the start, and let the serial scheme set its times."""
        engine, run = self.engine, self.engine.run
        costs = [
            run.objective.cost(*pair)
            for pair in self.level.rows[:, [TIME, ENERGY]].tolist()
        ]
        row, order, modes = costs.index(min(costs)), [], engine.shortest_modes()
        for origins in reversed(self.history):
            row, mode = divmod(int(origins[row]), 1 << MODE_BITS)
            order.append(
                int(np.searchsorted(engine.project.first_mode, mode, side="right"))
            )
            modes[order[-1] - 1] = mode
        with Engine(replace(run, schedules=1)) as decoder:
            jobs = order if self.backward else order[::-1]
            solution = Search(decoder).decode(
                jobs, engine.mode_numbers(modes), backward=self.backward
            )
        run.offer(solution.modes, solution.starts)


def search(engine: Engine, envelope: Envelope, lp: FeasibleSetLP, room: int) -> None:
    """Settle the instance, or give up and leave the envelope tighter: when a level needs more than ``room`` rows."""
    searches = []
    for backward in (False, True):
        if (tables := _tables(engine.run, engine, envelope, backward)) is None:
            return
        searches.append(_Search(engine, envelope, lp, tables, backward))
        while sum(map(len, searches[-1].history)) < _TRIAL_ROWS:
            if not searches[-1].advance(room):
                return
    furthest = max(
        searches, key=lambda search: (len(search.history), -len(search.level.rows))
    )
    while furthest.advance(room):
        pass

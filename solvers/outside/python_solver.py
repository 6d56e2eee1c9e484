"""What a user's own solver works with, so that it is counted and checked like ours."""

from collections.abc import Sequence
from contextlib import suppress
from random import Random
from typing import Any

import numpy as np

from psplib_energy.model import Instance, Solution
from psplib_energy.solvers.kernels.accounting import affords, start_of
from psplib_energy.solvers.kernels.arrays import (
    BACKWARD,
    FORWARD,
    MAKESPAN,
    USED,
    Array,
    Project,
    Workspace,
)
from psplib_energy.solvers.kernels.compiler import entry, python
from psplib_energy.solvers.kernels.schemes import decode, justify
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run


class _BudgetSpent(BaseException):
    """Ends a user's solver. It is no Exception, so that their own error handling cannot swallow it."""


@entry
def _decode(
    project: Project,
    space: Workspace,
    order: Array,
    modes: Array,
    parallel: int,
    direction: int,
    improve: bool,
    starts: Array,
) -> bool:
    if not affords(space, project.unit):
        return False
    cost = decode(project, space, order, modes, parallel, direction)
    if improve:
        justify(project, space, order, modes, direction, cost)
    for job in range(project.jobs):
        starts[job] = start_of(project, space, modes, job, direction)
    return True


class Search:
    """The argument of a user's solver. When the budget or the time is spent, its methods end the solver.

    Attributes
    ----------
    instance
        The instance to solve.
    parameters
        What `solve` was given as ``parameters``.
    random
        A generator seeded from the run's seed.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self.instance: Instance = engine.run.instance
        self.parameters: dict[str, Any] = engine.run.parameters.get("own", {})
        self.random = Random(f"{engine.run.seed}:{self.instance.fingerprint}")
        first = engine.project.first_mode.tolist()
        self._numbering = [
            {m + 1: first[job] + i for i, m in enumerate(own)}
            for job, own in enumerate(engine.choices)
        ]

    @property
    def schedules(self) -> float:
        """The schedules used so far."""
        return self._engine.used

    def cost(self, solution: Solution) -> int:
        """The run's objective for a decoded schedule, as an integer; less is better."""
        return self._engine.run.objective.cost(solution.starts[-1], solution.energy)

    def decode(
        self,
        order: Sequence[int],
        modes: Sequence[int],
        *,
        parallel: bool = False,
        backward: bool = False,
        improve: bool = False,
    ) -> Solution:
        """Turn an activity list and modes into a schedule, which counts as one, or three if it is improved.

        The best schedule that keeps the non-renewable limits becomes the run's result.

        Parameters
        ----------
        order
            All jobs, counted from 1, each after its predecessors.
        modes
            Each job's mode, counted from 1, in job order.
        parallel, backward
            The scheme and its direction.
        improve
            Whether to add forward-backward improvement.
        """
        engine, instance = self._engine, self.instance
        jobs, packed = self._checked_order(order), self._checked_modes(modes)
        starts = np.zeros(len(jobs), np.int64)
        direction = BACKWARD if backward else FORWARD
        if not _decode(
            engine.project,
            engine.space,
            jobs,
            packed,
            int(bool(parallel)),
            direction,
            bool(improve),
            starts,
        ):
            raise _BudgetSpent
        energy = (
            None
            if instance.energy_resource is None
            else int(engine.project.energy[packed].sum())
        )
        makespan = int(engine.space.counters[MAKESPAN])
        return Solution(
            instance.name,
            tuple(modes),
            tuple(starts.tolist()),
            instance.fingerprint,
            makespan,
            energy,
        )

    def submit(self, modes: Sequence[int], starts: Sequence[int]) -> Solution:
        """Hand in a schedule that was built elsewhere. It counts as one, and must pass the validator."""
        engine = self._engine
        if not python(affords)(engine.space, engine.project.unit):
            raise _BudgetSpent
        engine.space.counters[USED] += engine.project.unit
        return engine.run.offer(modes, starts, engine.used)

    def _checked_order(self, order: Sequence[int]) -> Array:
        count = len(self.instance.jobs)
        position = {job: step for step, job in enumerate(order)}
        if len(order) != count or position.keys() != set(range(1, count + 1)):
            raise ValueError(f"the order must hold each of the jobs 1 to {count} once")
        for job, successors in enumerate(self.instance.successors, 1):
            for successor in successors:
                if position[successor + 1] < position[job]:
                    raise ValueError(
                        f"the order has job {successor + 1} before its predecessor {job}"
                    )
        return np.array([job - 1 for job in order], np.uint32)

    def _checked_modes(self, modes: Sequence[int]) -> Array:
        if len(modes) != len(self._numbering):
            raise ValueError(
                f"there are {len(modes)} modes for {len(self._numbering)} jobs"
            )
        for job, (mode, own) in enumerate(zip(modes, self._numbering, strict=True), 1):
            if mode not in own:
                raise ValueError(
                    f"job {job} has no executable mode {mode}; it has {list(own)}"
                )
        return np.array(
            [own[mode] for mode, own in zip(modes, self._numbering, strict=True)],
            np.uint32,
        )


def run_plugin(run: Run) -> None:
    with Engine(run) as engine, suppress(_BudgetSpent):
        search = Search(engine)
        returned = run.parameters["plugin"](search)
        if (
            isinstance(returned, Solution) and engine.used
        ):  # it was counted when it was made
            run.offer(returned.modes, returned.starts, engine.used)
        elif isinstance(returned, Solution):
            search.submit(returned.modes, returned.starts)


def decode_once(search: Search) -> None:
    """The smallest solver there is. Running it compiles what a user's solver needs."""
    instance = search.instance
    search.decode(
        [job + 1 for job in instance.order], [len(job.modes) for job in instance.jobs]
    )

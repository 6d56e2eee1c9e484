"""Many runs, each recorded as it finishes, so that a rerun does only what is missing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from psplib_energy.formats.files.locking import turn
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.formats.stored import runs
from psplib_energy.model import InputError, Instance, limits
from psplib_energy.model.errors import did_you_mean, excerpt, notes
from psplib_energy.model.result import FAILED, Result
from psplib_energy.solvers.running import cluster, pools
from psplib_energy.solvers.running.best_files import BestFiles, Goal
from psplib_energy.solvers.running.planning import Solver, Task, known_parameters, plan
from psplib_energy.validators.solution import check_solution


def plan_campaign(
    instances: Iterable[Instance],
    solvers: Sequence[Solver],
    *,
    runs: int = 1,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    **settings: Any,
) -> list[Task]:
    """Each solver on each instance with the seeds ``seed``, ``seed + 1``, ...

    A parameter goes to the solvers that have it.
    """
    limits.check_range("the number of runs", runs, 1, limits.SET_SIZE)
    given = dict(parameters or {})
    known = [known_parameters(solver, given) for solver in solvers]
    every_known = set().union(*known)
    for key in given.keys() - every_known:
        remedy = did_you_mean(key, every_known) + "`solve --list` shows the parameters."
        raise InputError(f"no chosen solver has the parameter {excerpt(key)}", remedy)
    shares = [
        {key: value for key, value in given.items() if key in own} for own in known
    ]
    tasks: list[Task] = []
    for instance in instances:
        limits.check_range(
            "the number of runs", len(tasks) + runs * len(solvers), 0, limits.SET_SIZE
        )
        tasks += [
            plan(instance, solver, seed=seed + run, parameters=share, **settings)
            for solver, share in zip(solvers, shares, strict=True)
            for run in range(runs)
        ]
    return tasks


class _Folder:
    """``runs.jsonl``, and each instance's best solution beside it."""

    def __init__(
        self, path: PathLike, tasks: dict[str, Task], keep_solutions: bool
    ) -> None:
        self.path = Path(path)
        self.path.mkdir(parents=True, exist_ok=True)
        self.finished: dict[str, Result] = {}
        self._best = BestFiles(self.path) if keep_solutions else None
        self._instances = {
            (task.instance.name, task.instance.fingerprint): task.instance
            for task in tasks.values()
        }
        for result in runs.read(self.path) if (self.path / runs.RUNS).exists() else ():
            key = runs.key_of(result)
            instance = self._instances.get((result.instance, result.fingerprint))
            if instance is None or not (keep_solutions or key in tasks):
                continue
            if result.solution and not check_solution(instance, result.solution).valid:
                notes.warning(
                    "%s: %s", result.instance, "a stored run is invalid and is ignored"
                )
                continue
            if self._best:
                self._best.consider(result)
            if key in tasks and result.status != FAILED and not result.interrupted:
                self.finished[key] = result

    def add(self, result: Result) -> None:
        with turn(self.path, runs.RUNS):
            runs.append(self.path / runs.RUNS, result)
        if self._best:
            self._best.consider(result)
        self.write_best(Goal.of(result))

    def write_best(self, goal: Goal) -> None:
        if self._best:
            with turn(self.path, runs.RUNS):
                self._best.write(self._instances[goal.instance, goal.fingerprint], goal)


def run_campaign(
    tasks: Sequence[Task],
    folder: PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    on_result: Callable[[Result], object] = lambda result: None,
    keep_solutions: bool = True,
) -> list[Result]:
    """The result of each distinct task, in order. On Ctrl-C, what was found is recorded before it is raised."""
    by_key = {task.key: task for task in tasks}
    workers = limits.check_range(
        "the number of workers", pools.cores() if workers is None else workers, 1, 1024
    )
    store = None if folder is None else _Folder(folder, by_key, keep_solutions)
    results = dict(store.finished) if store else {}
    if store and results:
        notes.warning(
            "%s of %s runs are in %s already.",
            len(results),
            len(by_key),
            store.path / runs.RUNS,
        )
        for goal in dict.fromkeys(map(Goal.of, results.values())):
            store.write_best(goal)
        for result in results.values():
            on_result(result)
    missing = [task for key, task in by_key.items() if key not in results]
    with pools.deferred_interrupt() as interrupted:
        if scheduler:
            stream = cluster.on_cluster(missing, scheduler, interrupted)
        else:
            stream = pools.on_threads(missing, workers, interrupted)
        with closing(stream):
            for result in stream:
                results[runs.key_of(result)] = result
                if store:
                    store.add(result)
                on_result(result)
    return [results[key] for key in by_key]

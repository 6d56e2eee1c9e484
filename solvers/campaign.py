"""Many runs, each recorded as it finishes, so that a rerun does only what is missing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from psplib_energy.formats import runs, solution_json
from psplib_energy.formats.output import file_stem, write_file
from psplib_energy.formats.sources import PathLike
from psplib_energy.model import InputError, Instance, limits
from psplib_energy.model.errors import excerpt, notes
from psplib_energy.model.result import FAILED, Result
from psplib_energy.solvers import pools
from psplib_energy.solvers.task import Solver, Task, known_parameters, plan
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
    shares = [{key: given[key] for key in known_parameters(solver, given)} for solver in solvers]
    for key in given.keys() - set().union(*shares):
        raise InputError(f"no chosen solver has the parameter {excerpt(key)}", "`solve --list` shows the parameters.")
    tasks: list[Task] = []
    for instance in instances:
        limits.check_range("the number of runs", len(tasks) + runs * len(solvers), 0, limits.SET_SIZE)
        tasks += [
            plan(instance, solver, seed=seed + run, parameters=share, **settings)
            for solver, share in zip(solvers, shares, strict=True)
            for run in range(runs)
        ]
    return tasks


class _Folder:
    """``runs.jsonl``, and each instance's best solution beside it."""

    def __init__(self, path: PathLike, tasks: dict[str, Task], keep_solutions: bool) -> None:
        self.path = Path(path)
        self.path.mkdir(parents=True, exist_ok=True)
        self.keep_solutions = keep_solutions
        self.finished: dict[str, Result] = {}
        self._best: dict[tuple[Any, ...], Result] = {}
        instances = {(task.instance.name, task.instance.fingerprint): task.instance for task in tasks.values()}
        for result in runs.read(self.path) if (self.path / runs.RUNS).exists() else ():
            key = runs.key_of(result)
            instance = instances.get((result.instance, result.fingerprint))
            if instance is None or not (keep_solutions or key in tasks):
                continue
            if result.solution and not check_solution(instance, result.solution).valid:
                notes.warning("%s: %s", result.instance, "a stored run is invalid and is ignored")
                continue
            self._consider(result)
            if key in tasks and result.status != FAILED and not result.interrupted:
                self.finished[key] = result

    @staticmethod
    def _goal(result: Result) -> tuple[Any, ...]:
        return (result.instance, result.fingerprint, result.settings.get("objective"), result.settings.get("alpha"))

    def _consider(self, result: Result) -> None:
        # Ties go by key, so that the order in which runs finish never shows.
        best = self._best.get(self._goal(result))
        if result.cost is not None and (
            best is None or (result.cost, runs.key_of(result)) < (best.cost, runs.key_of(best))
        ):
            self._best[self._goal(result)] = result

    def add(self, result: Result) -> None:
        runs.append(self.path / runs.RUNS, result)
        self._consider(result)
        self.write_best(result)

    def write_best(self, like: Result) -> None:
        best = self._best.get(self._goal(like))
        if self.keep_solutions and best and best.solution:
            file = self.path / f"{file_stem(best.instance)}.json"
            content = solution_json.render([(best.solution, None)]).encode()
            if not file.exists() or file.read_bytes() != content:
                write_file(file, content)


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
    workers = limits.check_range("the number of workers", pools.cores() if workers is None else workers, 1, 1024)
    store = None if folder is None else _Folder(folder, by_key, keep_solutions)
    results = dict(store.finished) if store else {}
    if store and results:
        notes.warning("%s of %s runs are in %s already.", len(results), len(by_key), store.path / runs.RUNS)
        for result in results.values():
            store.write_best(result)
            on_result(result)
    missing = [task for key, task in by_key.items() if key not in results]
    with pools.deferred_interrupt() as interrupted:
        if scheduler:
            stream = pools.on_cluster(missing, scheduler, interrupted)
        else:
            stream = pools.on_threads(missing, workers, interrupted)
        with closing(stream):
            for result in stream:
                results[runs.key_of(result)] = result
                if store:
                    store.add(result)
                on_result(result)
    return [results[key] for key in by_key]

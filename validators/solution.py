"""The verdict on one solution."""

import math
from dataclasses import dataclass, replace

from psplib_energy.model import InputError, Instance, Objective, Solution
from psplib_energy.model.errors import notes
from psplib_energy.validators import causes
from psplib_energy.validators.completion import complete
from psplib_energy.validators.feasibility import violations

INFEASIBLE = "infeasible"
WRONG_CLAIM = "wrong claim"
WRONG_INSTANCE = "wrong instance"
MALFORMED = "malformed"
UNREADABLE = "unreadable"


@dataclass(frozen=True)
class Score:
    """The verdict on one solution. The figures are recomputed, and are None unless it is valid.

    Attributes
    ----------
    instance
        The instance's name.
    problems
        Every violation and wrong claim, with its place.
    efficiency, weighted
        η and F(α), on an energy instance.
    solution
        The valid solution in full: all jobs in order, with fingerprint, makespan and energy.
    fault
        Why it is invalid: ``infeasible``; ``wrong claim`` if the schedule is feasible but a stated value is not
        its own; ``wrong instance``; ``malformed`` if it lacks a job or names an unknown mode; or ``unreadable``.
    """

    instance: str
    problems: tuple[str, ...] = ()
    efficiency: float | None = None
    weighted: float | None = None
    solution: Solution | None = None
    fault: str | None = None

    @property
    def valid(self) -> bool:
        """Whether the solution is feasible and all its claims hold."""
        return self.solution is not None

    @property
    def makespan(self) -> int | None:
        """The latest finish."""
        return self.solution.makespan if self.solution else None

    @property
    def energy(self) -> int | None:
        """The sum of the chosen modes' energies."""
        return self.solution.energy if self.solution else None


def check_solution(instance: Instance, solution: Solution, alpha: float = 0.5) -> Score:
    """Check a solution against an instance and compute its scores."""
    if solution.fingerprint not in (None, instance.fingerprint):
        problem = (
            f"wrong instance: the solution has the fingerprint {solution.fingerprint}, "
            f"but this {instance.name} has {instance.fingerprint}. Sets reuse names, so check the set and the seed."
        )
        return Score(instance.name, (problem,), fault=WRONG_INSTANCE)
    score = _check_schedule(instance, solution, alpha)
    if causes.has_two_readings(instance, solution):
        score = _settle_reading(instance, solution, score)
    if mismatch := causes.other_project_type(instance, solution):
        if not score.valid:
            problem = f"{mismatch}. Sets reuse names, so check the set."
            return Score(
                instance.name, (problem, *score.problems), fault=WRONG_INSTANCE
            )
        notes.warning(
            "%s: %s", instance.name, f"{mismatch}; the schedule is valid all the same"
        )
    return score


def _settle_reading(
    instance: Instance, solution: Solution, as_real_jobs: Score
) -> Score:
    """The verdict on n − 2 entries, which says whether they were taken for the real jobs or for a cut-off file."""
    count = len(instance.jobs)
    if as_real_jobs.fault in (INFEASIBLE, MALFORMED):
        misfit = (
            len(as_real_jobs.problems) if as_real_jobs.fault == INFEASIBLE else math.inf
        )
        if causes.looks_cut_off(instance, solution, misfit):
            problem = (
                f"jobs {count - 1} and {count} are missing: the solution seems to be cut off, so its first entry was "
                f"read as the source. (Read as the {count - 2} real jobs without the dummies, it is invalid too: "
                f"{as_real_jobs.problems[0]})"
            )
            return Score(instance.name, (problem,), fault=MALFORMED)
    if (
        solution.jobs is None
    ):  # plain lists carry no job numbers that could be read otherwise
        return as_real_jobs
    reading = f"jobs 1 to {count - 2} were read as the real jobs without the dummies, here numbered 2 to {count - 1}"
    if as_real_jobs.fault in (INFEASIBLE, MALFORMED):
        return replace(as_real_jobs, problems=(reading, *as_real_jobs.problems))
    notes.warning("%s: %s", instance.name, reading)
    return as_real_jobs


def _check_schedule(instance: Instance, solution: Solution, alpha: float) -> Score:
    try:
        numbers, starts = complete(instance, solution)
    except InputError as error:
        return Score(instance.name, (str(error),), fault=MALFORMED)
    modes = [
        job.modes[number - 1]
        for job, number in zip(instance.jobs, numbers, strict=True)
    ]
    if starts[-1] is None:
        starts[-1] = max(
            start + mode.duration
            for start, mode in zip(starts[:-1], modes, strict=False)
        )
    makespan = max(
        start + mode.duration for start, mode in zip(starts, modes, strict=True)
    )
    energy = (
        None
        if instance.energy_resource is None
        else sum(map(instance.energy_of, modes))
    )

    broken = list(violations(instance, modes, starts))
    if problems := broken + _wrong_claims(solution, makespan, energy):
        if causes.look_like_finish_times(instance, modes, starts):
            problems.insert(
                0,
                "the starts look like finish times: less each job's duration, they are feasible",
            )
        return Score(
            instance.name, tuple(problems), fault=INFEASIBLE if broken else WRONG_CLAIM
        )

    full = Solution(
        instance.name,
        tuple(numbers),
        tuple(starts),
        instance.fingerprint,
        makespan,
        energy,
    )
    full = full.with_origin(solution.origin)
    if energy is None:
        return Score(instance.name, solution=full)
    objectives = (
        Objective.of(instance, name, alpha) for name in ("efficiency", "weighted")
    )
    efficiency, weighted = (
        objective.value(objective.cost(makespan, energy)) for objective in objectives
    )
    return Score(instance.name, (), efficiency, weighted, full)


def _wrong_claims(solution: Solution, makespan: int, energy: int | None) -> list[str]:
    problems = []
    for what, claimed, actual in (
        ("makespan", solution.makespan, makespan),
        ("energy", solution.energy, energy),
    ):
        if claimed is not None and claimed != actual:
            truth = (
                "the instance has no energy resource"
                if actual is None
                else f"it is {actual}"
            )
            problems.append(f"the {what} is claimed to be {claimed}, but {truth}")
    return problems

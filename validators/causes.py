"""Mistakes that show as a heap of violations, and are better named: another project, a cut file, finish times."""

from collections.abc import Sequence

from psplib_energy.model import Instance, Mode, Solution
from psplib_energy.model.origin import SINGLE_MODE_SUFFIXES
from psplib_energy.validators.feasibility import violations


def other_project_type(instance: Instance, solution: Solution) -> str | None:
    """How the file says that it solves a single-mode project where this one is multi-mode, or the reverse."""
    origin = solution.origin
    if instance.multi_mode and origin.project_type == "sm":
        return "the file says 'Type :sm', but the instance is multi-mode"
    if (
        instance.multi_mode
        and solution.modes
        and origin.suffix.lower() in SINGLE_MODE_SUFFIXES
    ):
        return f"the file names a single-mode project ({origin.suffix}), but the instance is multi-mode"
    # We write 'mm' when the instance is not at hand, so alone it proves nothing.
    uses_modes = max(solution.modes, default=1) > 1
    if (
        not instance.multi_mode
        and uses_modes
        and "mm" in (origin.project_type, origin.suffix.lower().lstrip("."))
    ):
        return "the file is for a multi-mode project, but the instance is single-mode"
    return None


def has_two_readings(instance: Instance, solution: Solution) -> bool:
    """Whether it has n − 2 entries that may be either the real jobs, or all jobs but the last two."""
    real_jobs = len(instance.jobs) - 2
    if len(solution.starts) != real_jobs or not real_jobs:
        return False
    return solution.jobs is None or sorted(solution.jobs) == list(
        range(1, real_jobs + 1)
    )


def looks_cut_off(
    instance: Instance, solution: Solution, violations_as_real_jobs: float
) -> bool:
    """Whether a solution with two readings fits better as the source and the jobs after it."""
    if solution.origin.lists_dummies:
        return True
    jobs = solution.jobs or range(1, len(solution.starts) + 1)
    numbers = solution.modes or (1,) * len(jobs)
    if len(numbers) not in (len(jobs), len(instance.jobs)):
        return False
    rows = sorted(zip(jobs, numbers, solution.starts, strict=False))
    if any(
        not 1 <= number <= len(instance.jobs[job - 1].modes) for job, number, _ in rows
    ):
        return False
    if rows[0][2] != 0:  # no source
        return False
    modes = [instance.jobs[job - 1].modes[number - 1] for job, number, _ in rows]
    found = sum(1 for _ in violations(instance, modes, [start for _, _, start in rows]))
    # Two jobs fewer break fewer constraints by chance, so a schedule that is merely wrong must not pass for cut off.
    return 2 * found + 1 < violations_as_real_jobs


def look_like_finish_times(
    instance: Instance, modes: Sequence[Mode], starts: Sequence[int]
) -> bool:
    """Whether the starts, less each job's duration, are a feasible schedule that begins at 0."""
    earlier = [start - mode.duration for start, mode in zip(starts, modes, strict=True)]
    earlier[-1] = max(starts[:-1])
    return min(earlier) == 0 == min(earlier[1:-1], default=1) and not any(
        violations(instance, modes, earlier)
    )

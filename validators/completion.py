"""From a solution as it is stated to a mode and a start for every job, or to the reason why there is none."""

from collections import Counter

from psplib_energy.model import InputError, Instance, Solution, limits
from psplib_energy.validators.feasibility import list_jobs


def complete(instance: Instance, solution: Solution) -> tuple[list[int], list]:
    """Modes and starts of all jobs in order. The sink's start is None if the solution leaves it out."""
    count = len(instance.jobs)
    modes, starts = list(solution.modes), list[int | None](solution.starts)
    if solution.jobs is not None:
        modes, starts = _in_job_order(solution, solution.jobs, count)
    if not modes and count > 2:
        if instance.multi_mode:
            raise InputError(
                "the solution gives no modes, or counts them from 0, but the instance is multi-mode",
                "Count modes from 1, and check that it is not a solution of the single-mode project.",
            )
        modes = [1] * count
    for what, values in (("modes", modes), ("starts", starts)):
        if len(values) not in (count, count - 2):
            raise InputError(
                f"the solution has {len(values)} {what}, but the instance has {count} jobs",
                f"A job is missing or extra: list all {count}, or {count - 2} without the dummies.",
            )
    if len(modes) < count:
        modes = [1, *modes, 1]
    if len(starts) < count:
        starts = [0, *starts, None]
    if 0 in modes:
        raise InputError(
            f"job {modes.index(0) + 1} has mode 0: modes seem to be counted from 0",
            "Count them from 1.",
        )
    unknown = [
        f"job {number} has no mode {mode} (it has {len(job.modes)})"
        for number, (job, mode) in enumerate(zip(instance.jobs, modes, strict=True), 1)
        if not 1 <= mode <= len(job.modes)
    ]
    if unknown:
        raise InputError("; ".join(unknown))
    limits.check_range(
        "the size of a start time",
        max(abs(start or 0) for start in starts),
        0,
        limits.START,
    )
    return modes, starts


def _in_job_order(
    solution: Solution, jobs: tuple[int, ...], count: int
) -> tuple[list[int], list[int | None]]:
    times = Counter(jobs)
    if 0 in times:
        raise InputError(
            "there is a job 0: jobs seem to be counted from 0",
            "Count from 1: job 1 is the source.",
        )
    rows = sorted(zip(jobs, solution.modes, solution.starts, strict=True))
    # Without the dummies the real jobs are 2 to n − 1, or 1 to n − 2 as in a file that never had any.
    real_only = [row[0] for row in rows] in (
        list(range(2, count)),
        list(range(1, count - 1)),
    )
    if not real_only:
        expected = (
            range(1, count + 1) if 1 in times or count in times else range(2, count)
        )
        faults = {
            "missing": [job for job in expected if job not in times],
            "listed twice or more": sorted(
                job for job, seen in times.items() if seen > 1
            ),
            f"not among the instance's {count} jobs": sorted(
                job for job in times if not 1 <= job <= count
            ),
        }
        if any(faults.values()):
            causes = [
                f"{list_jobs(found)} {fault}"
                for fault, found in faults.items()
                if found
            ]
            raise InputError("; ".join(causes), "Give one row per job.")
    return [row[1] for row in rows], [row[2] for row in rows]

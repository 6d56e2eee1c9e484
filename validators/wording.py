"""Jobs and periods as the verdicts name them."""

from collections.abc import Collection

from psplib_energy.model import Instance

_JOBS_SHOWN = 12
_JOBS_ONLY_COUNTED = 100  # sorting this many for each message would take too long


def list_jobs(numbers: Collection[object]) -> str:
    """``job 3`` or ``jobs 3, 7``, cut short if there are many."""
    noun = "jobs" if len(numbers) > 1 else "job"
    shown = ", ".join(map(str, list(numbers)[:_JOBS_SHOWN]))
    hidden = len(numbers) - _JOBS_SHOWN
    if hidden > 0:
        return f"{noun} {shown} and {hidden} more"
    return f"{noun} {shown}"


def name_jobs(instance: Instance, jobs: Collection[int]) -> str:
    """Jobs (0-based) by number and, where they have one, by name."""
    if len(jobs) >= _JOBS_ONLY_COUNTED:
        return f"{len(jobs)} jobs"
    labels = map(instance.job_label, sorted(jobs))
    return list_jobs([label.removeprefix("job ") for label in labels])


def name_periods(first: int, last: int) -> str:
    """``period 3`` or ``periods 3 to 7``."""
    return f"period {first}" if first == last else f"periods {first} to {last}"


def name_quota(instance: Instance, index: int) -> str:
    """``quota`` or ``power cap``, with its number if the instance has several."""
    kind = "power cap" if instance.quotas[index].length == 1 else "quota"
    return f"{kind} {index + 1}" if len(instance.quotas) > 1 else kind

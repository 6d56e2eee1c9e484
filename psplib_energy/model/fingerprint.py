"""The digest of an instance's content. Stored solutions carry it, so it is fixed."""

import hashlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

from psplib_energy.model import over_time
from psplib_energy.model.job import Job

if TYPE_CHECKING:
    from psplib_energy.model.instance import Instance


def fingerprint_of(instance: "Instance") -> str:
    marked = 0 if instance.energy_resource is None else instance.energy_resource + 1
    head = [
        instance.job_count,
        len(instance.capacities),
        len(instance.limits),
        marked,
        *instance.capacities,
        *instance.limits,
    ]
    jobs = instance.grid.text() if instance.grid else _jobs_text(instance.jobs)
    text = f"{_joined(head)} {jobs}{over_time.fingerprint_text(instance)}"
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _joined(numbers: Sequence[int]) -> str:
    """One format call joins all the integers at once."""
    return ("%d " * len(numbers) % tuple(numbers))[:-1]


def _jobs_text(jobs: Sequence[Job]) -> str:
    """The jobs as they enter the fingerprint."""
    numbers = []
    for modes, successors in jobs:
        numbers.append(len(modes))
        for duration, demands, consumption in modes:
            numbers.append(duration)
            numbers += demands
            numbers += consumption
        numbers.append(len(successors))
        for successor in successors:
            numbers.append(successor + 1)
    return _joined(numbers)

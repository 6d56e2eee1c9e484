"""The draw of standard energies, which depends on a project's content and the seed alone."""

import hashlib
from collections.abc import Sequence

from psplib_energy.model import Instance


def draw_energies(
    project: Instance, durations: Sequence[int], seed: int, span: tuple[int, int]
) -> list[int]:
    """Each job's standard energy, uniform on ``span``; 0 for a job of standard duration 0."""
    numbers = [len(project.jobs), len(project.capacities), *project.capacities]
    for (modes, successors), duration in zip(project.jobs, durations, strict=True):
        numbers += (
            duration,
            *modes[0].demands,
            len(successors),
            *[job + 1 for job in successors],
        )
    text = f"{seed}:{' '.join(map(str, numbers))}"
    stream = hashlib.shake_256(text.encode("ascii")).digest(8 * len(durations))
    low, high = span
    return [
        low + int.from_bytes(stream[8 * job : 8 * job + 8], "big") % (high - low + 1)
        if duration
        else 0
        for job, duration in enumerate(durations)
    ]

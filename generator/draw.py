"""The draw of standard energies. It depends on a project's content and a seed alone."""

import hashlib
from collections.abc import Sequence

from psplib_energy.model import Instance

_BYTES_PER_JOB = 8


def _content(project: Instance, durations: Sequence[int]) -> str:
    """The project's numbers as text, without its name and its non-renewables."""
    numbers = [len(project.jobs), len(project.capacities), *project.capacities]
    for (modes, successors), duration in zip(project.jobs, durations, strict=True):
        numbers.append(duration)
        numbers += modes[0].demands
        numbers.append(len(successors))
        numbers += [job + 1 for job in successors]
    return " ".join(map(str, numbers))


def draw_energies(
    project: Instance, durations: Sequence[int], seed: int, span: tuple[int, int]
) -> list[int]:
    """Each job's standard energy, uniform on ``span``; 0 if it takes no time."""
    key = f"{seed}:{_content(project, durations)}".encode("ascii")
    stream = hashlib.shake_256(key).digest(_BYTES_PER_JOB * len(durations))
    low, high = span
    energies = []
    for job, duration in enumerate(durations):
        first = _BYTES_PER_JOB * job
        drawn = int.from_bytes(stream[first : first + _BYTES_PER_JOB], "big")
        energies.append(low + drawn % (high - low + 1) if duration else 0)
    return energies

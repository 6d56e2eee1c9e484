"""What a solution reader yields, and what a solution writer is given."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from psplib_energy.model import InputError, Instance, Solution
from psplib_energy.model.errors import locate

Pair = tuple[Solution, Instance | None]

_FILE_NAME = re.compile(
    r"(?:.*[/\\])?([^/\\]+)(\.(?:sm|mm|rcp|prb|json))(?:\.txt|\.gz)*", re.IGNORECASE
)


@dataclass
class Entry:
    """One item of a solution file.

    It is a solution, an error or, with neither, a row without a schedule.
    """

    instance: str
    line: int | None = None
    solution: Solution | None = None
    error: InputError | None = None
    claims_optimal: bool = False
    # Author, method, reference and budget, as the file has them.
    credits: dict[str, str] = field(default_factory=dict)
    # Method, budget and seed of one of our runs.
    provenance: dict[str, str] = field(default_factory=dict)
    place: str = ""
    # For a table of task names: makes the true entry from this one and the instances.
    resolve: "Callable[[Entry, Collection[Instance]], Entry] | None" = None

    @property
    def where(self) -> str:
        return locate(self.place, self.line)


def instance_name(text: str, line: int | None = None) -> str:
    """The instance that a name or a file name stands for."""
    text = text.strip()
    if not text:
        raise InputError(
            "the instance's name is empty", "Name the instance in every row.", line
        )
    match = _match_file_name(text)
    return match[1] if match else text


def instance_suffix(text: str) -> str:
    """The suffix of an instance's file, such as ``.rcp``; empty for a plain name."""
    match = _match_file_name(text.strip())
    return match[2] if match else ""


def _match_file_name(text: str) -> re.Match[str] | None:
    return _FILE_NAME.fullmatch(text) if len(text) < 1000 else None


def with_file_suffix(solution: Solution, instance_path: str) -> Solution:
    """A solution that knows the suffix of its instance's file.

    A suffix that the solution's own file states comes first.
    """
    suffix = solution.origin.suffix or instance_suffix(instance_path)
    return solution.with_origin(solution.origin._replace(suffix=suffix))


def job_numbers(solution: Solution) -> tuple[int, ...]:
    """The 1-based job of each entry, for formats with one row per job."""
    return solution.jobs or tuple(range(1, len(solution.starts) + 1))


def job_rows(solution: Solution) -> list[tuple[int, int, int]]:
    """Job, mode and start of each entry."""
    modes = solution.modes or (1,) * len(solution.starts)
    return list(zip(job_numbers(solution), modes, solution.starts, strict=True))


def from_job_rows(
    name: str,
    rows: list[tuple[int, int, int]],
    makespan: int | None = None,
    energy: int | None = None,
) -> Solution:
    """A solution from rows of job, mode and start in any order."""
    jobs, modes, starts = zip(*sorted(rows), strict=True)
    return Solution(name, modes, starts, makespan=makespan, energy=energy, jobs=jobs)

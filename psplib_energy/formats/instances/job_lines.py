"""The lines of a Patterson or Boctor file as evidence.

Both formats are defined as a stream of numbers, in which one number too many shifts all later ones and may still
give a project. Nearly all files begin each job on a new line, and in those the shift can be seen and located.
"""

import io
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from psplib_energy.formats.files.text import tokens, whole
from psplib_energy.model import InputError, limits

SAMPLED_ROWS = 1000  # enough to tell a file's layout


@dataclass
class Row:
    """A line that is neither blank nor a comment."""

    line: int
    fields: list[str]

    def count(self, index: int) -> int | None:
        """The field at ``index``, if there is one and it can be a count."""
        try:
            value = whole(self.fields[index])
        except (IndexError, InputError):
            return None
        return value if value >= 0 else None


def rows(text: str) -> Iterator[Row]:
    """The rows of a text, split only as far as they are asked for."""
    for line, row in enumerate(io.StringIO(text), 1):
        fields = tokens(row)
        if fields and not fields[0].startswith("#"):
            yield Row(line, fields)


class Layout(ABC):
    """How one format arranges a job's numbers."""

    name: str
    job_line: str
    capacities_first: bool

    @abstractmethod
    def length(self, row: Row, resources: int) -> int | None:
        """How many numbers the job that begins in ``row`` has, by its own counts; None if the row lacks them."""

    def check(self, text: str) -> None:
        """Refuse a text unless the counts, the capacities and each job begin and end with a line."""
        remaining = rows(text)
        header = next(remaining)
        jobs, resources = header.count(0), header.count(1)
        has_capacities = self._holds_capacities(
            header, next(islice(rows(text), 1, None), None)
        )
        if (
            jobs is None
            or resources is None
            or (len(header.fields) > 2 and not has_capacities)
        ):
            cause = f"expected the numbers of jobs and resources, found {' '.join(header.fields[:10])[:40]!r}"
            raise InputError(
                cause,
                f"A {self.name} file begins with these two whole numbers.",
                header.line,
            )
        limits.check_range("the number of jobs", jobs, 1, limits.JOBS + 2, header.line)
        limits.check_range(
            "the number of resources", resources, 0, limits.RESOURCES, header.line
        )

        capacity_rows = 1 if resources and not has_capacities else 0
        # With no more rows than jobs, a short row has lost a number and does not continue in the next.
        may_wrap = (
            next(islice(rows(text), 1 + capacity_rows + jobs, None), None) is not None
        )
        if capacity_rows and self.capacities_first:
            _check_capacities(next(remaining, None), resources)
        for job, row in enumerate(islice(remaining, jobs), 1):
            self._check_job(job, row, resources, remaining if may_wrap else iter(()))
        if capacity_rows and not self.capacities_first:
            _check_capacities(next(remaining, None), resources)

    def _holds_capacities(self, header: Row, second: Row | None) -> bool:
        """Whether the first line goes on with the capacities, as opposed to having a number too many."""
        resources = len(header.fields) - 2
        if not self.capacities_first or second is None or header.count(1) != resources:
            return False
        width = len(second.fields)
        return self.length(second, resources) == width or width not in (
            resources,
            header.count(-1),
        )

    def _check_job(
        self, job: int, row: Row, resources: int, continuations: Iterator[Row]
    ) -> None:
        expected = self.length(row, resources)
        found, last = len(row.fields), row
        while (
            expected is not None
            and found < expected
            and (following := next(continuations, None))
        ):
            found, last = found + len(following.fields), following
        if found == expected:
            return
        for field in row.fields:
            whole(field, line=row.line)
        if expected is None:
            cause = f"the {found} numbers here are not a whole job {job}"
        else:
            extent = (
                "its line has"
                if last is row
                else f"lines {row.line} to {last.line} have"
            )
            cause = f"by its own counts job {job} has {expected} numbers, but {extent} {found}"
        remedy = f"Look for a number added or dropped. In a {self.name} file, a job is: {self.job_line}."
        raise InputError(cause, remedy, row.line)

    def is_kept(self, text: str) -> bool:
        """Whether a text keeps its jobs to lines, so that a line that is no job is a fault and not a style."""
        header, *body = islice(rows(text), SAMPLED_ROWS)
        if not body:
            return False
        stated = header.count(1)
        if self._holds_capacities(header, body[0]):
            listed = len(header.fields) - 2
        elif len(header.fields) > 3:
            return False
        else:
            listed = (
                len(body.pop(0 if self.capacities_first else -1).fields)
                if stated != 0
                else 0
            )
        # If the counts and the capacities disagree, the fault is there, and nearly all jobs must be whole.
        share = 0.5 if stated == listed else 0.9
        covered = max(
            self._rows_in_jobs(body, resources) for resources in (stated or 0, listed)
        )
        return covered > 0 and covered >= share * len(body)

    def _rows_in_jobs(self, body: list[Row], resources: int) -> int:
        continuing = [self.may_continue(row) for row in body]
        covered = start = 0
        while start < len(body):
            expected = self.length(body[start], resources) or 0
            found, end = len(body[start].fields), start + 1
            while found < expected and end < len(body) and continuing[end]:
                found, end = found + len(body[end].fields), end + 1
            if found == expected:
                covered, start = covered + end - start, end
            else:
                start += 1
        return covered

    @abstractmethod
    def may_continue(self, row: Row) -> bool:
        """Whether a row that completes a job counts as evidence, rather than as chance."""


def _check_capacities(row: Row | None, resources: int) -> None:
    if row is not None and len(row.fields) != resources:
        cause = f"expected a capacity for each of the {resources} resources, found {len(row.fields)} numbers"
        raise InputError(
            cause, "Correct this line, or the counts in the first.", row.line
        )


class Patterson(Layout):
    name = "Patterson"
    job_line = "duration, a demand per resource, number of successors, successors"
    capacities_first = True

    def length(self, row: Row, resources: int) -> int | None:
        successors = row.count(1 + resources)
        return None if successors is None else 2 + resources + successors

    def may_continue(self, row: Row) -> bool:
        return "0" not in row.fields and len(set(row.fields)) == len(
            row.fields
        )  # it can be a list of successors


class Boctor(Layout):
    name = "Boctor"
    job_line = "number of predecessors, predecessors, number of modes, and each mode's duration and demands"
    capacities_first = False

    def length(self, row: Row, resources: int) -> int | None:
        predecessors = row.count(0)
        if predecessors is None or not (modes := row.count(1 + predecessors)):
            return None
        return 2 + predecessors + modes * (1 + resources)

    def may_continue(self, row: Row) -> bool:
        return False  # any numbers can be modes


PATTERSON, BOCTOR = Patterson(), Boctor()

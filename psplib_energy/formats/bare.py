"""Patterson's and Boctor's formats: bare streams of numbers that begin with the counts of jobs and resources."""

import io
import re
from collections.abc import Iterator

from psplib_energy.formats.draft import Draft
from psplib_energy.formats.text import numbers, starts_with_number, tokens, whole
from psplib_energy.model import InputError, Job, Mode, limits, network

_NUMERIC_LINE = re.compile(r"^[ \t;]*\d[\d \t;.,]*$", re.MULTILINE)


class _Stream:
    """The numbers of a text, read lazily so that an oversized count is refused before the rest is parsed."""

    def __init__(self, text: str) -> None:
        first = _NUMERIC_LINE.search(text)
        start = first.start() if first else 0
        self.line = text.count("\n", 0, start) + 1
        self.notes = ["skipped the text above the numbers"] if text[:start].strip() else []
        self._values = self._read(text[start:])

    def _read(self, text: str) -> Iterator[int]:
        for line, row in enumerate(io.StringIO(text), self.line):
            if row.strip() and not row.lstrip().startswith("#"):
                self.line = line
                yield from numbers(row, line)

    def take(self, what: str, low: int, high: int) -> int:
        value = next(self._values, None)
        if value is None:
            raise InputError(f"the file ends before {what}", "It may be cut off; get it again.", self.line)
        return limits.check_range(what, value, low, high, self.line)

    def counts(self) -> tuple[int, int]:
        return self.take("the number of jobs", 1, limits.JOBS + 2), self.take(
            "the number of resources", 0, limits.RESOURCES
        )

    def capacities(self, resources: int) -> tuple[int, ...]:
        return tuple(self.take(f"the capacity of R {k + 1}", 0, limits.CAPACITY) for k in range(resources))

    def mode(self, job: int, resources: int) -> Mode:
        duration = self.take(f"the duration of job {job}", 0, limits.DURATION)
        what = f"a demand of job {job}"
        return Mode(duration, tuple([self.take(what, 0, limits.DEMAND) for _ in range(resources)]))

    def links(self, job: int, count: int, kind: str) -> tuple[int, ...]:
        length = self.take(f"the number of {kind}s of job {job}", 0, count)
        what = f"a {kind} of job {job} (jobs are counted from 1)"
        return tuple([self.take(what, 1, count) - 1 for _ in range(length)])

    def finish(self, count: int) -> None:
        if next(self._values, None) is not None:
            raise InputError(
                f"more numbers follow the {count} jobs that the first line states",
                "Correct the counts, or remove what does not belong to the project.",
                self.line,
            )


def _patterson(text: str) -> Draft:
    stream = _Stream(text)
    count, resources = stream.counts()
    capacities = stream.capacities(resources)
    jobs = [Job((stream.mode(j, resources),), stream.links(j, count, "successor")) for j in range(1, count + 1)]
    stream.finish(count)
    return Draft(jobs, capacities, notes=stream.notes)


def _boctor(text: str) -> Draft:
    stream = _Stream(text)
    count, resources = stream.counts()
    predecessors, modes = [], []
    for job in range(1, count + 1):
        predecessors.append(stream.links(job, count, "predecessor"))
        mode_count = stream.take(f"the number of modes of job {job}", 1, limits.MODES)
        modes.append(tuple(stream.mode(job, resources) for _ in range(mode_count)))
    capacities = stream.capacities(resources)
    stream.finish(count)
    return Draft(list(map(Job, modes, network.reverse(predecessors))), capacities, notes=stream.notes)


def recognises(text: str) -> bool:
    first = _NUMERIC_LINE.search(text[:2000])
    return first is not None and text.count("\n", 0, first.start()) < 10


def _refuse_relatives(text: str) -> None:
    """Formats that look like these two but mean something else."""
    if match := re.search(r"\[\s{0,9}-?\d", text):
        raise InputError(
            "this is an RCPSP/max file: time lags are not supported",
            "Use a project with finish-to-start precedences only.",
            text.count("\n", 0, match.start()) + 1,
        )
    if match := re.search(r"^[ \t]*\d[\d \t]*:\d", text, re.MULTILINE):
        raise InputError(
            "this is a multi-project file (MPLIB), which is not supported",
            "Save each project as a file of its own.",
            text.count("\n", 0, match.start()) + 1,
        )


def parse(text: str, suffix: str) -> Draft:
    """Whichever of the two formats the text is. The suffix only settles a tie and picks the message."""
    _refuse_relatives(text)
    likely, other = (_boctor, _patterson) if _looks_like_boctor(text, suffix) else (_patterson, _boctor)
    try:
        return likely(text)
    except InputError as error:
        try:
            return other(text)
        except InputError:
            raise error from None


def _looks_like_boctor(text: str, suffix: str) -> bool:
    if suffix in (".prb", ".rcp"):
        return suffix == ".prb"
    rows = [tokens(row) for row in text[:4000].split("\n") if starts_with_number(row)]
    return len(rows) > 1 and len(rows[0]) == 2 and len(rows[1]) != whole(rows[0][1], line=1)

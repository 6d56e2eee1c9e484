"""Patterson's and Boctor's formats.

Both are unlabelled streams of numbers that begin with the counts of jobs and resources.
"""

import re
from collections.abc import Iterator

from psplib_energy.formats.files.text import NotRecognisedError, numbers
from psplib_energy.formats.instances.draft import Draft
from psplib_energy.formats.instances.job_lines import BOCTOR, PATTERSON, Layout, rows
from psplib_energy.formats.instances.relatives import READABLE
from psplib_energy.model import InputError, Job, Mode, limits, network

_NUMERIC_LINE = re.compile(r"^[ \t;]*\d[\d \t;.,]*$", re.MULTILINE)


class _Stream:
    """The numbers of a text.

    They are read lazily, so that an oversized count is refused before the rest is
    parsed.
    """

    def __init__(self, text: str) -> None:
        self.line = 1
        self._values = self._read(text)

    def _read(self, text: str) -> Iterator[int]:
        for row in rows(text):
            self.line = row.line
            yield from numbers(" ".join(row.fields), row.line)

    def take(self, what: str, low: int, high: int) -> int:
        """The next number, which must lie between ``low`` and ``high``."""
        value = next(self._values, None)
        if value is None:
            raise InputError(
                f"the file ends before {what}",
                "It may be cut off; get it again.",
                self.line,
            )
        return limits.check_range(what, value, low, high, self.line)

    def counts(self) -> tuple[int, int]:
        jobs = self.take("the number of jobs", 1, limits.JOBS + 2)
        resources = self.take("the number of resources", 0, limits.RESOURCES)
        return jobs, resources

    def capacities(self, resources: int) -> tuple[int, ...]:
        return tuple(
            self.take(f"the capacity of R {k + 1}", 0, limits.CAPACITY)
            for k in range(resources)
        )

    def mode(self, job: int, resources: int) -> Mode:
        duration = self.take(f"the duration of job {job}", 0, limits.DURATION)
        what = f"a demand of job {job}"
        return Mode(
            duration,
            tuple([self.take(what, 0, limits.DEMAND) for _ in range(resources)]),
        )

    def links(self, job: int, count: int, kind: str) -> tuple[int, ...]:
        """A job's counted list of successors or predecessors, 0-based."""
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
    jobs = []
    lines = []
    for job in range(1, count + 1):
        mode = stream.mode(job, resources)
        lines.append(stream.line)
        jobs.append(Job((mode,), stream.links(job, count, "successor")))
    stream.finish(count)
    # After a slip in the demands a line may still add up, if a neighbour of the count
    # of successors can pass for it.
    _refuse_added_demand(jobs, lines)
    _refuse_dropped_demand(jobs[0], lines[0])
    return Draft(jobs, capacities)


def _refuse_added_demand(jobs: list[Job], lines: list[int]) -> None:
    """The true count has become the first successor: the only arc that points back."""
    backward = [
        (index, successor)
        for index, job in enumerate(jobs)
        for successor in job.successors
        if successor <= index
    ]
    if len(backward) != 1:
        return
    index, successor = backward[0]
    first, *others = jobs[index].successors
    if successor == first and first + 1 == len(others):
        raise InputError(
            f"job {index + 1} seems to have a number too many: its first successor, "
            f"{first + 1}, is the only one in the file that points back, and it "
            "counts the successors after it",
            "Remove the extra number or, if that arc is meant, list it last.",
            lines[index],
        )


def _refuse_dropped_demand(source: Job, line: int) -> None:
    """The true count has become the last demand, of which a source has none."""
    (mode,) = source.modes
    *other_demands, last_demand = mode.demands or (0,)
    is_otherwise_dummy = not mode.duration and not any(other_demands)
    count = len(source.successors)
    if is_otherwise_dummy and count and last_demand == count + 1:
        raise InputError(
            "job 1 seems to lack a number: it takes no time, yet demands "
            f"{last_demand} of the last resource",
            "Restore the dropped number or, since such a demand has no effect, write "
            "0 for it.",
            line,
        )


def _boctor(text: str) -> Draft:
    stream = _Stream(text)
    count, resources = stream.counts()
    predecessors = []
    modes = []
    for job in range(1, count + 1):
        predecessors.append(stream.links(job, count, "predecessor"))
        mode_count = stream.take(f"the number of modes of job {job}", 1, limits.MODES)
        modes.append(tuple(stream.mode(job, resources) for _ in range(mode_count)))
    capacities = stream.capacities(resources)
    stream.finish(count)
    return Draft(list(map(Job, modes, network.reverse(predecessors))), capacities)


def recognises(text: str) -> bool:
    """Whether one of the first ten lines holds nothing but numbers."""
    first = _NUMERIC_LINE.search(text[:2000])
    return first is not None and text.count("\n", 0, first.start()) < 10


_READERS = {PATTERSON: _patterson, BOCTOR: _boctor}
_BY_SUFFIX: dict[str, Layout] = {".rcp": PATTERSON, ".prb": BOCTOR}


def parse(text: str, suffix: str) -> Draft:
    """The project, in whichever of the two formats it is.

    The suffix only settles a tie and picks the message.
    """
    first = _NUMERIC_LINE.search(text)
    title = text[: first.start()] if first else ""
    draft = _read("\n" * title.count("\n") + text[len(title) :], suffix)
    if title.strip():
        draft.notes.append("skipped the text above the numbers")
    return draft


def _read(text: str, suffix: str) -> Draft:
    """Read by lines, or as a free stream if the lines are evidently not jobs."""
    layouts = (BOCTOR, PATTERSON) if suffix == ".prb" else (PATTERSON, BOCTOR)
    faults: dict[Layout, InputError] = {}
    for layout in layouts:
        try:
            layout.check(text)
            return _READERS[layout](text)
        except InputError as error:
            faults[layout] = error
    for layout in layouts:
        if layout.is_kept(text):
            raise faults[layout]
    for layout in layouts:
        try:
            return _READERS[layout](text)
        except InputError as error:
            faults[layout] = error
    cause = "these numbers are in none of the formats that we read"
    if named := _BY_SUFFIX.get(suffix):
        fault = faults[named]
        raise NotRecognisedError(
            f"{cause}; taken as a {named.name} file, {fault.cause}",
            READABLE,
            fault.line,
        )
    raise NotRecognisedError(cause, READABLE)

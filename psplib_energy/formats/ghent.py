"""Solutions as the results CSV of Ghent University's project scheduling collection."""

import re
from collections.abc import Iterator, Sequence

from psplib_energy.formats import psplib_writer, sheet
from psplib_energy.formats.entry import Entry, Pair, instance_name, job_rows
from psplib_energy.formats.text import whole
from psplib_energy.model import InputError, Solution
from psplib_energy.model.errors import excerpt

_KINDS = ("optimal", "heuristic", "upper bound", "lower bound")
_SIGNATURE = re.compile(
    r'([;,\t|])[ "]{0,9}(?:optimal|heuristic|(?:upper|lower) bound|type)[ "]{0,9}\1[ "]{0,9}(?:\d|value)', re.IGNORECASE
)
_CREDITS = {"authors": "author", "author": "author", "reference": "reference", "stopcriteria": "budget"}


def recognises(text: str) -> bool:
    return _SIGNATURE.search(text) is not None and not sheet.find_header(text, ("job", "start"))


def parse(text: str) -> Iterator[Entry]:
    signature = _SIGNATURE.search(text)
    credits: dict[str, str] = {}
    started = False
    for line, cells in sheet.records(text, signature[1] if signature else ";"):
        while not cells[-1]:
            cells.pop()
        if cells[0].startswith("#"):
            if (key := _CREDITS.get(sheet.column_name(cells[0]))) and len(cells) > 1:
                credits = credits | {key: "; ".join(cells[1:])}
        elif cells[0].lower() != "id" and (started or len(cells) > 2):  # anything shorter above the rows is a title
            started = True
            entry = Entry("", line, credits=credits)
            try:
                _fill(entry, cells, line)
            except InputError as error:
                entry.error = error
            yield entry


def _fill(entry: Entry, cells: list[str], line: int) -> None:
    name = sheet.from_text(cells[0])
    if len(cells) < 3 or cells[1].lower() not in _KINDS:
        raise InputError(
            f"the row begins {excerpt(';'.join(cells[:3]))}",
            f"A row is: file name; one of {', '.join(_KINDS)}; makespan; time; modes and starts.",
            line,
        )
    if name.isdigit():
        raise InputError(
            f"the ID {name} is a bare number, which cannot be matched to an instance",
            "Replace it with the instance's file name.",
            line,
        )
    entry.instance = instance_name(name, line)
    values = [whole(cell, "a mode or start", line) for cell in cells[4:]]
    if not values:
        return
    # The source starts at 0 and modes are counted from 1, so a leading 0 means that there are no modes.
    modes = 0 if values[0] == 0 or name.lower().endswith(".sm") else len(values) // 2 - 1
    if modes and len(values) % 2:
        raise InputError(f"the schedule has {len(values)} numbers", "Give n − 2 modes, then n starts.", line)
    entry.claims_optimal = cells[1].lower() == "optimal"
    makespan = whole(cells[2], "the makespan", line)
    padded = (1, *values[:modes], 1) if modes else ()
    entry.solution = Solution(entry.instance, padded, tuple(values[modes:]), makespan=makespan)


def render(pairs: Sequence[Pair]) -> str:
    rows: list[Sequence[object]] = [("ID", "Type", "Value", "Time", "Solution")]
    for solution, instance in pairs:
        _, modes, starts = zip(*sorted(job_rows(solution)), strict=True)
        suffix = ".mm" if instance is None else psplib_writer.suffix(instance)
        listed = modes[1:-1] if suffix == ".mm" else ()
        rows.append((solution.instance + suffix, "heuristic", starts[-1], 0, *listed, *starts))
    return sheet.render(rows, ";")

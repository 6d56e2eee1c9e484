"""Solution files: recognising them by content, and reading on past a bad one."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence

from psplib_energy.formats.files.sources import PathLike, Source, walk
from psplib_energy.formats.files.text import NotRecognisedError, json_text
from psplib_energy.formats.instances import psplib
from psplib_energy.formats.instances.instance_files import MANIFEST
from psplib_energy.formats.sheets import table as tables
from psplib_energy.formats.solutions import (
    edited_schedule,
    ghent,
    solution_csv,
    solution_json,
    submission_text,
)
from psplib_energy.formats.solutions.entry import Entry, Pair
from psplib_energy.formats.stored import runs
from psplib_energy.formats.stored.runs import RUNS
from psplib_energy.model import InputError, Solution
from psplib_energy.model.errors import notes

Solutions = Solution | PathLike | Iterable[Solution | PathLike]

WRITERS: dict[str, Callable[[Sequence[Pair]], str]] = {
    "json": solution_json.render,
    "psplib": submission_text.render,
    "ghent": ghent.render,
    "csv": solution_csv.render,
}
_SUFFIXES = (".json", ".jsonl", ".csv", ".tsv", ".sol", ".xlsx", ".xls", ".ods")


def parse(text: str, file_name: str = "") -> Iterator[Entry]:
    """The entries in a text, in whichever format it is."""
    if not text.strip():
        raise NotRecognisedError("the file is empty", "Write it again.")
    if runs.FORMAT in text[:50]:
        return runs.entries(text)
    if document := json_text(text):
        return solution_json.parse(document)
    if table := tables.in_text(text, edited_schedule.find_body):
        return iter([edited_schedule.entry_of(table, file_name)])
    if psplib.recognises(text):
        raise _instance_instead()
    for module in (submission_text, ghent, solution_csv):
        if module.recognises(text):
            return module.parse(text)
    if _is_task_list(text):
        raise _instance_instead()
    raise NotRecognisedError(
        "this is not a solution in a known format",
        "Readable are JSON, PSPLIB submission text, Ghent results CSV, "
        "CSV with the header instance, job, mode, start, and a schedule table with "
        "the header task, mode, start.",
        1,
    )


def _is_task_list(text: str) -> bool:
    from psplib_energy.formats.task_lists import columns

    return tables.in_text(text, columns.find_body) is not None


def _instance_instead() -> InputError:
    return NotRecognisedError(
        "this is an instance, not a solution",
        "Give the instances first, then the solutions.",
    )


def _read(source: Source) -> Iterable[Entry]:
    workbook = source.workbook()
    if workbook is None:
        return parse(source.text(), source.name)
    table, _ = tables.in_workbook(workbook, edited_schedule.find_body)
    if table is None:
        raise NotRecognisedError(
            "the workbook's first sheet is no schedule table",
            "It needs the header task, mode, start. Save any other format as CSV.",
        )
    return [edited_schedule.entry_of(table, source.name)]


def _entries(source: Source) -> list[Entry]:
    """The entries of one file. A fault of the whole file is one more entry."""
    found: list[Entry] = []
    try:
        found.extend(_read(source))
        if not found:
            raise InputError("the file holds no solutions", "Write it again.")
    except InputError as error:
        is_stray = source.listed and source.suffix not in _SUFFIXES
        if is_stray and isinstance(error, NotRecognisedError):
            notes.warning("%s: %s", source.place, "skipped, not a solution")
        else:
            found.append(Entry("", error.line, error=error))
    for entry in found:
        entry.place = source.place
        if entry.error:
            entry.error.place = source.place
    return found


def entries(solutions: Solutions) -> Iterator[Entry]:
    """The entries of solutions given as objects, as paths, or as a mix of both."""
    if isinstance(solutions, Solution | str | os.PathLike):
        solutions = [solutions]
    for item in solutions:
        if isinstance(item, Solution):
            yield Entry(item.instance, solution=item)
        else:
            yield from scan(item)


def scan(path: PathLike) -> Iterator[Entry]:
    """The entries in a file, folder or archive."""
    found = False
    for source in walk(path):
        if not (source.listed and source.name.lower() in (RUNS, MANIFEST)):
            for entry in _entries(source):
                found = True
                yield entry
    if not found:
        raise InputError(
            "no solutions found",
            "Give a folder or archive with solution files.",
            place=str(path),
        )

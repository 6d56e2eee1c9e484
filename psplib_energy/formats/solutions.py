"""Solution files: recognising them by content, and reading many without stopping at a bad one."""

from collections.abc import Callable, Iterator, Sequence

from psplib_energy.formats import ghent, solution_csv, solution_json, submission_text
from psplib_energy.formats.entry import Entry, Pair
from psplib_energy.formats.instances import MANIFEST
from psplib_energy.formats.runs import RUNS
from psplib_energy.formats.sources import PathLike, Source, walk
from psplib_energy.formats.text import NotRecognisedError
from psplib_energy.model import InputError
from psplib_energy.model.errors import notes

WRITERS: dict[str, Callable[[Sequence[Pair]], str]] = {
    "json": solution_json.render,
    "psplib": submission_text.render,
    "ghent": ghent.render,
    "csv": solution_csv.render,
}
_SUFFIXES = (".json", ".jsonl", ".csv", ".tsv", ".sol", ".xlsx", ".xls", ".ods")


def parse(text: str) -> Iterator[Entry]:
    """The entries in a text, in whichever format it is."""
    if not text.strip():
        raise NotRecognisedError("the file is empty", "Write it again.")
    if text.lstrip().startswith(("{", "[")):
        return solution_json.parse(text)
    for module in (submission_text, ghent, solution_csv):
        if module.recognises(text):
            return module.parse(text)
    raise NotRecognisedError(
        "this is not a solution in a known format",
        "Readable are JSON, PSPLIB submission text, Ghent results CSV, "
        "and CSV with the header instance, job, mode, start.",
        1,
    )


def _entries(source: Source) -> list[Entry]:
    entries: list[Entry] = []
    try:
        entries.extend(parse(source.text()))
        if not entries:
            raise InputError("the file holds no solutions", "Write it again.")
    except InputError as error:
        if isinstance(error, NotRecognisedError) and source.listed and source.suffix not in _SUFFIXES:
            notes.warning("%s: %s", source.place, "skipped, not a solution")
        else:
            entries.append(Entry("", error.line, error=error))
    for entry in entries:
        entry.place = source.place
        if entry.error:
            entry.error.place = source.place
    return entries


def scan(path: PathLike) -> Iterator[Entry]:
    """The entries in a file, folder or archive."""
    found = False
    for source in walk(path):
        if not (source.listed and source.name.lower() in (RUNS, MANIFEST)):
            for entry in _entries(source):
                found = True
                yield entry
    if not found:
        raise InputError("no solutions found", "Give a folder or archive with solution files.", place=str(path))

"""Instance files: recognising them by content, and reading many without stopping at a bad one."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from psplib_energy.formats.files.sources import PathLike, Source, natural_key, walk
from psplib_energy.formats.files.text import NotRecognisedError, json_text
from psplib_energy.formats.instances import (
    instance_json,
    minizinc,
    number_stream,
    psplib,
    psplib_writer,
    relatives,
)
from psplib_energy.formats.instances.draft import Draft, Stated
from psplib_energy.formats.instances.energy_block import resource_index
from psplib_energy.formats.instances.relatives import ResultTableError
from psplib_energy.model import InputError, Instance
from psplib_energy.model.errors import located, notes

MANIFEST = "manifest.json"
SUFFIXES = (".sm", ".mm", ".rcp", ".prb", ".sch", ".rcmp")
_READ_SUFFIXES = (".sm", ".mm", ".rcp", ".prb", ".json")
_TEXT_SUFFIXES = (
    ".txt",
    ".dat",
)  # what browsers and editors append to a name that they do not know
WRITERS: dict[str, Callable[[Instance], str]] = {
    "psplib": psplib_writer.render,
    "json": instance_json.render,
    "dzn": minizinc.render,
}


@dataclass(frozen=True)
class InstanceFile:
    """One file's instance, or the error that kept it from being read."""

    name: str
    place: str
    instance: Instance | None = None
    error: InputError | None = None
    stated: dict[str, Stated] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def require(self) -> Instance:
        if self.instance is None:
            raise self.error or InputError("no instance", place=self.place)
        return self.instance


def name_key(name: str) -> str:
    """What names are matched by.

    A file system may ignore letter case or decompose accents, and people name an instance by its file, so
    ``Tiny``, ``tiny.sm`` and ``tiny.sm.txt`` are one name.
    """
    key = unicodedata.normalize("NFC", name.strip().casefold())
    for suffixes in (_TEXT_SUFFIXES, _READ_SUFFIXES):
        if key.endswith(suffixes):
            key = key.rpartition(".")[0] or key
    return key


def _own_name(file_name: str) -> PurePosixPath:
    """A file's name without the second suffix of ``tiny.sm.txt``."""
    path = PurePosixPath(file_name)
    inner = PurePosixPath(path.stem)
    return (
        inner
        if path.suffix.lower() in _TEXT_SUFFIXES
        and inner.suffix.lower() in _READ_SUFFIXES
        else path
    )


def parse(text: str, suffix: str = "") -> Draft:
    """The project in a text, in whichever format it is."""
    if not text.strip():
        raise NotRecognisedError("the file is empty", "Get it again.")
    if found := json_text(text):
        return instance_json.parse(found)
    if psplib.recognises(text):
        return psplib.parse(text)
    relatives.refuse(text)
    if text.lstrip().startswith("<"):
        raise NotRecognisedError(
            "this is an HTML or XML page, not an instance",
            "Download the file again.",
            1,
        )
    if number_stream.recognises(text):
        return number_stream.parse(text, suffix)
    raise NotRecognisedError(
        "this is not an instance: it is in none of the formats that we read",
        relatives.READABLE,
    )


def _read(source: Source, energy_resource: int | None) -> InstanceFile:
    own_name = _own_name(source.name)
    name = own_name.stem
    try:
        with located(source.place):
            draft = parse(source.text(), own_name.suffix.lower())
            if energy_resource is not None:
                if draft.energy_resource not in (None, energy_resource):
                    raise InputError(
                        f"the file marks N {(draft.energy_resource or 0) + 1} as energy",
                        "Drop --energy-resource.",
                    )
                draft.energy_resource = energy_resource
            instance = draft.complete(name)
    except InputError as error:
        return InstanceFile(name, source.place, error=error)
    for note in draft.notes:
        notes.warning("%s: %s", source.place, note)
    return InstanceFile(
        instance.name,
        source.place,
        instance,
        stated=draft.stated,
        notes=tuple(draft.notes),
    )


def scan(
    path: PathLike,
    energy_resource: str | None = None,
    manifests: list[Source] | None = None,
) -> Iterator[InstanceFile]:
    """The instances in a file, folder or archive, one at a time. Manifests met on the way join ``manifests``."""
    marked = resource_index(energy_resource) if energy_resource else None
    found = False
    for source in walk(path):
        if source.listed and source.name.lower() == MANIFEST:
            found = found or manifests is not None
            if manifests is not None:
                manifests.append(source)
            continue
        file = _read(source, marked)
        if source.listed and skips_table(file):
            continue
        if (
            isinstance(file.error, NotRecognisedError)
            and source.listed
            and source.suffix not in SUFFIXES
        ):
            notes.warning("%s: %s", source.place, "skipped, not an instance")
            continue
        found = True
        yield file
    if not found:
        raise InputError(
            "no instances found",
            "Give a folder or archive with instance files.",
            place=str(path),
        )


def skips_table(file: InstanceFile) -> bool:
    """Whether a file among others is a table of results, which is then passed over with a note."""
    is_table = isinstance(file.error, ResultTableError)
    if is_table:
        notes.warning(
            "%s: %s", file.place, "skipped, a table of results and not an instance"
        )
    return is_table


def name_clash(name: str, place: str, other_place: str) -> InputError:
    """The error for an instance whose name another one has."""
    other = f"; the other is {other_place}" if other_place else ""
    cause = f"two different instances have the name {name}{other}"
    return InputError(cause, "Rename one, or use them apart.", place=place)


def distinct(files: Iterable[InstanceFile]) -> Iterator[InstanceFile]:
    """Drop a second copy of an instance, and turn another instance of the same name into an error."""
    seen: dict[str, tuple[str, str]] = {}
    for file in files:
        if file.instance is None:
            yield file
        elif (key := name_key(file.name)) not in seen:
            seen[key] = (file.instance.fingerprint, file.place)
            yield file
        elif seen[key][0] == file.instance.fingerprint:
            notes.warning(
                "%s: %s", file.place, "skipped, the same instance was read already"
            )
        else:
            yield replace(
                file,
                instance=None,
                error=name_clash(file.name, file.place, seen[key][1]),
            )


def by_name(files: Iterable[InstanceFile]) -> list[InstanceFile]:
    """In the natural order of their names, whatever order an archive has."""
    return sorted(files, key=lambda file: natural_key(file.name))

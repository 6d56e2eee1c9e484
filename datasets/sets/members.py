"""Reading some members of a cached set, as surely as all of them are read.

A set's digest covers each name with its fingerprint. An index of those pairs is held
against the digest, and each member that is read is held against the index.
"""

import json
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from psplib_energy.datasets.sets import download
from psplib_energy.formats.files.output import write_file
from psplib_energy.formats.files.sources import read_text, walk
from psplib_energy.formats.files.text import json_object
from psplib_energy.formats.instances.instance_files import (
    MANIFEST,
    InstanceFile,
    name_key,
    read_source,
)
from psplib_energy.formats.stored import manifest
from psplib_energy.model import InputError


def _index_of_archive(path: Path) -> Path:
    return path.with_suffix(".index.json")


def index(name: str, path: Path) -> Mapping[str, object] | None:
    """The fingerprints of a set by name; None if they are not at hand or not right."""
    with suppress(InputError):
        if path.is_dir():
            entries = manifest.read(path / MANIFEST).entries
            pairs = {name: entry.get("fingerprint") for name, entry in entries.items()}
        else:
            pairs = json_object(read_text(_index_of_archive(path)))
        download.verify(name, pairs.items())
        return pairs
    return None


def keep_index(path: Path, files: Iterable[InstanceFile]) -> None:
    """Give an archive an index, where the cache allows. A folder has its manifest."""
    if not path.is_dir():
        pairs = {file.name: file.require().fingerprint for file in files}
        with suppress(OSError, InputError):
            write_file(_index_of_archive(path), json.dumps(pairs))


def read(
    path: Path, fingerprints: Mapping[str, object], names: Collection[str]
) -> list[InstanceFile] | None:
    """The members with these names; None if one is missing or altered."""
    keys = set(map(name_key, names))
    places = [path / f"{name}.mm" for name in names] if path.is_dir() else [path]
    sources = (source for place in places for source in walk(place))
    wanted = (source for source in sources if name_key(source.name) in keys)
    with suppress(InputError, KeyError):
        found = {file.name: file for file in map(read_source, wanted)}
        files = [found[name] for name in names]
        if all(file.require().fingerprint == fingerprints[file.name] for file in files):
            return files
    return None

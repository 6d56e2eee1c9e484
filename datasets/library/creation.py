"""Setting up a new library."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import NamedTuple

from psplib_energy.datasets import records
from psplib_energy.datasets.library.store import Store, instance_path, listing_of
from psplib_energy.datasets.sets import named_sets
from psplib_energy.formats.files.output import staged
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.formats.instances import psplib_writer
from psplib_energy.formats.instances.instance_files import (
    by_name,
    distinct,
    name_key,
    skips_table,
)
from psplib_energy.formats.stored.library_files import (
    CATALOGUE,
    Catalogue,
    Listing,
    Submission,
)
from psplib_energy.model import InputError, Instance
from psplib_energy.validators.scoring import index_by_name

_ARCHIVE_SUFFIXES = (".tgz", ".zip", ".gz", ".tar")


class _Member(NamedTuple):
    """An instance of the new library, with its set and what its reader noted."""

    set_name: str
    instance: Instance
    notes: tuple[str, ...]


def create(
    folder: PathLike,
    sources: Sequence[PathLike],
    name: str | None,
    mirror: str | None,
    energy_resource: str | None,
    empty: bool,
) -> None:
    """Lay out a library. Standard sets are named in it; other instances are copied."""
    target = Path(folder)
    if target.exists() and any(
        not path.name.startswith(".") for path in target.iterdir()
    ):
        remedy = "Choose a new folder for the library."
        raise InputError("the folder is not empty", remedy, place=str(folder))
    # Marking an energy resource changes the instances, so that they must be copied.
    standard_sets = () if energy_resource else _standard_sets(sources)
    members = list(_members(sources, standard_sets, mirror, energy_resource))
    if sources and not members:
        raise InputError(
            "no instances found", "Give instance files, not only tables of results."
        )
    reader_notes = {member.instance: member.notes for member in members if member.notes}
    members = _without_repeats(members)

    listings = tuple(listing_of(member.instance, member.set_name) for member in members)
    catalogue = Catalogue(name or target.resolve().name, standard_sets, listings)
    copied = [
        member.instance for member in members if member.set_name not in standard_sets
    ]
    with staged(target, last=CATALOGUE) as stage:
        Store.lay_out(stage, catalogue, copied)
        for instance in copied:
            if instance in reader_notes:
                _keep_notes(stage, instance, reader_notes[instance])
        if not empty:
            _start_from_shipped(Store(stage), listings)


def _standard_sets(sources: Sequence[PathLike]) -> tuple[str, ...]:
    """The sources that are names of sets, each once."""
    names = filter(None, map(named_sets.set_name, sources))
    return tuple(dict.fromkeys(names))


def _members(
    sources: Sequence[PathLike],
    standard_sets: Sequence[str],
    mirror: str | None,
    energy_resource: str | None,
) -> Iterator[_Member]:
    for source in sources:
        set_name = named_sets.set_name(source) or _label(source, standard_sets)
        files = distinct(named_sets.files(source, mirror, energy_resource))
        for file in by_name(files):
            if len(sources) > 1 and skips_table(file):
                continue
            yield _Member(set_name, file.require(), file.notes)


def _label(source: PathLike, standard_sets: Sequence[str]) -> str:
    """The set name for a path: that of the folder or archive with the instances."""
    path = Path(source).resolve()
    is_collection = path.is_dir() or path.suffix.lower() in _ARCHIVE_SUFFIXES
    name = path.name if is_collection else path.parent.name
    for suffix in _ARCHIVE_SUFFIXES:
        name = name.removesuffix(suffix)
    if name in standard_sets:
        return f"{name} (copy)"
    return name or "instances"


def _without_repeats(members: list[_Member]) -> list[_Member]:
    """An instance that several sources hold belongs to the first of them."""
    index = index_by_name(member.instance for member in members)
    return [
        member
        for member in members
        if index[name_key(member.instance.name)] is member.instance
    ]


def _keep_notes(library: Path, instance: Instance, notes: Sequence[str]) -> None:
    """The copy lacks what the reader left out, so it says so to all who use it."""
    with open(instance_path(library, instance), "ab") as stream:
        stream.write(psplib_writer.kept_notes(notes).encode(errors="replace"))


def _start_from_shipped(store: Store, listings: Sequence[Listing]) -> None:
    """Copy the shipped records and bounds of the instances that the library has."""
    present = {(listing.name, listing.fingerprint) for listing in listings}
    set_names = {records.set_of(listing.name) for listing in listings if listing.e_min}
    for name in sorted(filter(None, set_names)):
        shipped = records.store(name)
        for submission in shipped.submissions():
            store.add_submission(_restricted(submission, present))
        bounds = [
            bound
            for bound in shipped.bounds()
            if (bound.instance, bound.fingerprint) in present
        ]
        store.add_bounds(bounds)


def _restricted(submission: Submission, present: set[tuple[str, str]]) -> Submission:
    """The part of a submission whose names and fingerprints are ``present``."""
    keep = [
        (solution.instance, solution.fingerprint) in present
        for solution in submission.solutions
    ]
    return replace(
        submission,
        solutions=tuple(compress(submission.solutions, keep)),
        provenance=tuple(compress(submission.provenance, keep)),
    )

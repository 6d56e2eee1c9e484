"""Setting up a new library."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from psplib_energy.datasets import records
from psplib_energy.datasets.library.store import Store, listing_of
from psplib_energy.datasets.sets import named_sets
from psplib_energy.formats.files.output import file_stem, staged
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.formats.instances import psplib_writer
from psplib_energy.formats.instances.instance_files import (
    by_name,
    distinct,
    name_key,
    skips_table,
)
from psplib_energy.formats.stored.library_files import CATALOGUE, Catalogue, Listing
from psplib_energy.model import InputError, Instance
from psplib_energy.validators.scoring import index_by_name


def _label(source: PathLike) -> str:
    path = Path(source).resolve()
    name = (
        path.name
        if path.is_dir() or path.suffix.lower() in (".tgz", ".zip", ".gz", ".tar")
        else path.parent.name
    )
    for suffix in (".tgz", ".zip", ".gz", ".tar"):
        name = name.removesuffix(suffix)
    return name or "instances"


def found(
    folder: PathLike,
    sources: Sequence[PathLike],
    name: str | None,
    mirror: str | None,
    energy_resource: str | None,
    empty: bool,
) -> None:
    """Lay out a library. Standard sets are named in it; any other instances are copied into it."""
    target = Path(folder)
    if target.exists() and any(
        not path.name.startswith(".") for path in target.iterdir()
    ):
        raise InputError(
            "the folder is not empty",
            "Choose a new folder for the library.",
            place=str(folder),
        )
    standard = tuple(
        dict.fromkeys(
            named
            for source in sources
            if (named := named_sets.set_name(source)) and not energy_resource
        )
    )
    members: list[tuple[str, Instance]] = []
    reader_notes: dict[Instance, tuple[str, ...]] = {}
    for source in sources:
        named = named_sets.set_name(source)
        label = named or (
            _label(source) + (" (copy)" if _label(source) in standard else "")
        )
        for file in by_name(
            distinct(named_sets.files(source, mirror, energy_resource))
        ):
            if len(sources) > 1 and skips_table(file):
                continue
            members.append((label, file.require()))
            if file.notes:
                reader_notes[file.require()] = file.notes
    if sources and not members:
        raise InputError(
            "no instances found", "Give instance files, not only tables of results."
        )
    index = index_by_name(instance for _, instance in members)
    members = [
        (label, instance)
        for label, instance in members
        if index[name_key(instance.name)] is instance
    ]
    listings = tuple(listing_of(instance, label) for label, instance in members)
    with staged(target, last=CATALOGUE) as stage:
        catalogue = Catalogue(name or target.resolve().name, standard, listings)
        copied = [instance for label, instance in members if label not in standard]
        Store.lay_out(stage, catalogue, copied)
        for instance in copied:
            if instance in reader_notes:
                _keep_notes(stage, instance, reader_notes[instance])
        if not empty:
            _start_from_shipped(Store(stage), listings)


def _keep_notes(library: Path, instance: Instance, notes: Sequence[str]) -> None:
    """The copy lacks what the reader left out, so it says so to everyone who uses the library."""
    copy = (
        library
        / "instances"
        / (file_stem(instance.name) + psplib_writer.suffix(instance))
    )
    with open(copy, "ab") as stream:
        stream.write(psplib_writer.kept_notes(notes).encode(errors="replace"))


def _start_from_shipped(store: Store, listings: Sequence[Listing]) -> None:
    present = {(listing.name, listing.fingerprint) for listing in listings}
    for name in sorted(
        {
            name
            for listing in listings
            if (name := records.set_of(listing.name)) and listing.e_min
        }
    ):
        shipped = records.store(name)
        for sent in shipped.submissions():
            kept = [
                pair
                for pair in zip(sent.solutions, sent.provenance, strict=True)
                if (pair[0].instance, pair[0].fingerprint) in present
            ]
            store.add_submission(
                replace(
                    sent,
                    solutions=tuple(s for s, _ in kept),
                    provenance=tuple(own for _, own in kept),
                )
            )
        store.add_bounds(
            [
                bound
                for bound in shipped.bounds()
                if (bound.instance, bound.fingerprint) in present
            ]
        )

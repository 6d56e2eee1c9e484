"""A library's folder. Every change is one new file, renamed into place, so it needs no lock and survives a kill."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

from psplib_energy.datasets.library.standings import Standing, standings
from psplib_energy.datasets.sets import named_sets
from psplib_energy.formats.files.output import file_stem, write_file
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.formats.instances import psplib_writer
from psplib_energy.formats.instances.instance_files import scan
from psplib_energy.formats.stored import library_files
from psplib_energy.formats.stored.library_files import (
    CATALOGUE,
    Catalogue,
    Listing,
    StoredBound,
    Submission,
)
from psplib_energy.generator.measures import info
from psplib_energy.model import InputError, Instance


def listing_of(instance: Instance, set_name: str) -> Listing:
    facts = info(instance)
    measures = (
        None if value is None else round(value, 3)
        for value in (facts.nc, facts.rf, facts.rs)
    )
    csr = facts.csr and float(f"{facts.csr:.6e}")
    return Listing(
        instance.name,
        set_name,
        instance.fingerprint,
        facts.jobs,
        facts.lb0,
        facts.e_min,
        facts.e_max,
        csr,
        *measures,
    )


class Store:
    def __init__(self, folder: PathLike, mirror: str | None = None) -> None:
        self.folder, self.mirror = Path(folder), mirror
        if not (self.folder / CATALOGUE).is_file():
            raise InputError(
                f"not a library: there is no {CATALOGUE}",
                "Make one with `library init`.",
                place=str(folder),
            )
        self.catalogue = library_files.read_catalogue(self.folder / CATALOGUE)

    @staticmethod
    def lay_out(folder: Path, catalogue: Catalogue, stored: Iterable[Instance]) -> None:
        for instance in stored:
            name = file_stem(instance.name) + psplib_writer.suffix(instance)
            write_file(folder / "instances" / name, psplib_writer.render(instance))
        write_file(folder / CATALOGUE, library_files.render_catalogue(catalogue))

    def files(self, kind: str) -> list[Path]:
        return sorted(
            path
            for path in (self.folder / kind).glob("*.jsonl")
            if not path.name.startswith(".")
        )

    def submissions(self) -> list[Submission]:
        return sorted(
            map(library_files.read_submission, self.files("submissions")),
            key=lambda sent: sent.received,
        )

    def bounds(self) -> list[StoredBound]:
        return [
            bound
            for path in self.files("bounds")
            for bound in library_files.read_bounds(path)
        ]

    def standings(self) -> list[Standing]:
        return standings(self.catalogue.listings, self.submissions(), self.bounds())

    def holds(self, submission: Submission) -> bool:
        return (self.folder / "submissions" / submission.file_name).exists()

    def add_submission(self, submission: Submission) -> None:
        if submission.solutions and not self.holds(submission):
            stamped = replace(
                submission,
                received=submission.received
                or datetime.now(UTC).isoformat(timespec="microseconds"),
            )
            write_file(
                self.folder / "submissions" / stamped.file_name,
                stamped.render(),
                durable=True,
            )

    def add_bounds(self, bounds: list[StoredBound]) -> None:
        if bounds:
            name, content = library_files.bounds_file(bounds)
            write_file(self.folder / "bounds" / name, content, durable=True)

    @cached_property
    def opened(self) -> dict[str, Instance | InputError]:
        """Each listed instance, or why it cannot be had as the catalogue describes it."""
        found: dict[tuple[str, str], Instance | InputError] = {}
        for name in self.catalogue.standard_sets:
            files = named_sets.obtain(named_sets.check_name(name), self.mirror)[1]
            found |= {(name, file.name): file.require() for file in files}
        if (self.folder / "instances").is_dir():
            found |= {
                ("", file.name): file.error or file.require()
                for file in scan(self.folder / "instances")
            }
        opened: dict[str, Instance | InputError] = {}
        for listing in self.catalogue.listings:
            key = (
                (listing.set, listing.name)
                if listing.set in self.catalogue.standard_sets
                else ("", file_stem(listing.name))
            )
            instance = found.get(key)
            if instance is None or (
                isinstance(instance, Instance)
                and instance.fingerprint != listing.fingerprint
            ):
                cause = f"the instance {listing.name} is {'missing' if instance is None else 'altered'}"
                instance = InputError(
                    cause, "Restore it from version control.", place=str(self.folder)
                )
            elif isinstance(instance, Instance) and instance.name != listing.name:
                instance = replace(instance, name=listing.name)
            opened[listing.name] = instance
        return opened

    def instances(self) -> list[Instance]:
        instances = []
        for instance in self.opened.values():
            if isinstance(instance, InputError):
                raise instance
            instances.append(instance)
        return instances

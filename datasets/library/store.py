"""A library's folder.

Every change is one new file, renamed into place, so it needs no lock and survives a
kill.
"""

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

_COPIED = ""  # in place of a standard set's name, for the library's own files


def listing_of(instance: Instance, set_name: str) -> Listing:
    """An instance's row in the catalogue, rounded as it is stored."""
    facts = info(instance)
    return Listing(
        name=instance.name,
        set=set_name,
        fingerprint=instance.fingerprint,
        jobs=facts.jobs,
        lb0=facts.lb0,
        e_min=facts.e_min,
        e_max=facts.e_max,
        csr=facts.csr and float(f"{facts.csr:.6e}"),
        nc=_rounded(facts.nc),
        rf=_rounded(facts.rf),
        rs=_rounded(facts.rs),
    )


def _rounded(measure: float | None) -> float | None:
    return None if measure is None else round(measure, 3)


def instance_path(library: Path, instance: Instance) -> Path:
    """Where a library keeps its copy of an instance."""
    name = file_stem(instance.name) + psplib_writer.suffix(instance)
    return library / "instances" / name


class Store:
    """Reads and adds to the files of one library."""

    def __init__(self, folder: PathLike, mirror: str | None = None) -> None:
        self.folder = Path(folder)
        self.mirror = mirror
        if not (self.folder / CATALOGUE).is_file():
            raise InputError(
                f"not a library: there is no {CATALOGUE}",
                "Make one with `library init`.",
                place=str(folder),
            )
        self.catalogue = library_files.read_catalogue(self.folder / CATALOGUE)

    @staticmethod
    def lay_out(folder: Path, catalogue: Catalogue, stored: Iterable[Instance]) -> None:
        """Write the catalogue and the copied instances of a new library."""
        for instance in stored:
            write_file(instance_path(folder, instance), psplib_writer.render(instance))
        write_file(folder / CATALOGUE, library_files.render_catalogue(catalogue))

    def files(self, kind: str) -> list[Path]:
        """The files of ``submissions`` or of ``bounds``."""
        paths = (self.folder / kind).glob("*.jsonl")
        return sorted(path for path in paths if not path.name.startswith("."))

    def submissions(self) -> list[Submission]:
        """All submissions, oldest first."""
        submissions = map(library_files.read_submission, self.files("submissions"))
        return sorted(submissions, key=lambda submission: submission.received)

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
        """Store a submission once, stamped with the time unless it has one."""
        if not submission.solutions or self.holds(submission):
            return
        now = datetime.now(UTC).isoformat(timespec="microseconds")
        stamped = replace(submission, received=submission.received or now)
        path = self.folder / "submissions" / stamped.file_name
        write_file(path, stamped.render(), durable=True)

    def add_bounds(self, bounds: list[StoredBound]) -> None:
        if bounds:
            name, content = library_files.bounds_file(bounds)
            write_file(self.folder / "bounds" / name, content, durable=True)

    @cached_property
    def opened(self) -> dict[str, Instance | InputError]:
        """Each listed instance, or why it cannot be had as the catalogue has it."""
        available = self._available()
        opened = {}
        for listing in self.catalogue.listings:
            if listing.set in self.catalogue.standard_sets:
                key = (listing.set, listing.name)
            else:
                key = (_COPIED, file_stem(listing.name))
            opened[listing.name] = self._as_listed(listing, available.get(key))
        return opened

    def _available(self) -> dict[tuple[str, str], Instance | InputError]:
        """What the standard sets and the library's own files hold, by set and name."""
        available: dict[tuple[str, str], Instance | InputError] = {}
        for name in self.catalogue.standard_sets:
            _, files = named_sets.obtain(named_sets.check_name(name), self.mirror)
            for file in files:
                available[name, file.name] = file.require()
        if (self.folder / "instances").is_dir():
            for file in scan(self.folder / "instances"):
                available[_COPIED, file.name] = file.error or file.require()
        return available

    def _as_listed(
        self, listing: Listing, instance: Instance | InputError | None
    ) -> Instance | InputError:
        """The instance under its listed name, if it has the listed content."""
        if isinstance(instance, InputError):
            return instance
        if instance is None or instance.fingerprint != listing.fingerprint:
            fault = "missing" if instance is None else "altered"
            cause = f"the instance {listing.name} is {fault}"
            remedy = "Restore it from version control."
            return InputError(cause, remedy, place=str(self.folder))
        if instance.name != listing.name:
            return replace(instance, name=listing.name)
        return instance

    def instances(self) -> list[Instance]:
        """Every listed instance. One that is missing or altered is an error."""
        instances = []
        for instance in self.opened.values():
            if isinstance(instance, InputError):
                raise instance
            instances.append(instance)
        return instances

"""A library's folder, read as its log says."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from psplib_energy.datasets.library import unlogged
from psplib_energy.datasets.library.holdings import Holding, holdings
from psplib_energy.datasets.library.log import ALTERED, LOG, Log, read_log
from psplib_energy.datasets.library.standings import Standing, standings
from psplib_energy.datasets.sets import cached_sets, set_names
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.formats.instances.instance_files import scan
from psplib_energy.formats.stored.library_bounds import Bounds, read_bounds
from psplib_energy.formats.stored.library_files import (
    CATALOGUE,
    RESTORE,
    Catalogue,
    Listing,
    read_catalogue,
)
from psplib_energy.formats.stored.library_log import (
    ADDITIONS,
    BOUNDS,
    SUBMISSIONS,
    About,
    StoredFile,
    digest,
)
from psplib_energy.formats.stored.library_submissions import Submission, read_submission
from psplib_energy.model import InputError, Instance


class Store:
    """One library as it stands when it is first read. `refresh` reads it anew."""

    def __init__(self, folder: PathLike, mirror: str | None = None) -> None:
        self.folder = Path(folder)
        self.mirror = mirror
        self._standard_sets: dict[str, dict[str, Instance]] = {}
        self.refresh()

    def refresh(self) -> None:
        if not (self.folder / CATALOGUE).is_file():
            raise InputError(
                f"not a library: there is no {CATALOGUE}",
                "Make one with `library init`.",
                place=str(self.folder),
            )
        self.first_catalogue = read_catalogue(self.folder / CATALOGUE)
        self._contents: dict[str, Submission | Bounds] = {}
        for name in ("log", "files", "damage", "catalogue", "holdings", "opened"):
            vars(self).pop(name, None)

    @cached_property
    def log(self) -> Log:
        # Listed before the log is read, in case another process starts it meanwhile.
        old_files = unlogged.stored_paths(self.folder)
        log = read_log(self.folder)
        if log.changes or log.faults:
            return log
        is_old = self.first_catalogue.version == 1
        if not is_old or any(map(unlogged.is_from_later_release, old_files)):
            log.faults.append(f"{self.folder / LOG}: the log is missing. {RESTORE}")
        log.is_written = False
        log.changes = [
            unlogged.first_change(self.folder, self.first_catalogue, old_files)
        ]
        return log

    @cached_property
    def files(self) -> dict[str, StoredFile]:
        """Every file that the log names, by its path."""
        return {file.path: file for own in self.log.changes for file in own.files}

    @cached_property
    def damage(self) -> list[str]:
        """Each edit or loss that the log shows. No instance is opened for this."""
        return [*self.log.faults, *self._changed_files()]

    def _changed_files(self) -> Iterator[str]:
        logged = (file for change in self.log.changes for file in change.files)
        for name, sha256 in dict.fromkeys((file.path, file.sha256) for file in logged):
            path = self.folder / name
            if not path.is_file():
                yield f"{path}: the file is missing. {RESTORE}"
            elif digest(path.read_bytes()) != sha256:
                yield f"{path}: {ALTERED}"

    def require_intact(self) -> None:
        if self.damage:
            raise InputError(
                self.damage[0].removesuffix("."), "`library verify` lists all problems."
            )

    @cached_property
    def catalogue(self) -> Catalogue:
        """The instances that the library began with, and those added since."""
        parts = [self.first_catalogue]
        for file in self.files.values():
            if file.folder == ADDITIONS:
                with suppress(InputError):  # which `damage` reports
                    parts.append(read_catalogue(self.folder / file.path))
        sets = dict.fromkeys(name for part in parts for name in part.standard_sets)
        listings: dict[tuple[str, str], Listing] = {}
        for part in parts:
            for listing in part.listings:
                listings.setdefault((listing.name, listing.fingerprint), listing)
        return replace(
            parts[0], standard_sets=tuple(sets), listings=tuple(listings.values())
        )

    @property
    def about(self) -> About:
        stated = [change.about for change in self.log.changes if change.about]
        return stated[-1] if stated else About()

    @cached_property
    def holdings(self) -> list[Holding]:
        """Each submission and file of bounds that was ever accepted, in that order."""
        return holdings(self.log.changes)

    def read(self, holding: Holding) -> Submission | Bounds:
        """All that was accepted, whatever has been retracted since."""
        path = holding.file.path
        if path not in self._contents:
            reader = read_bounds if holding.file.folder == BOUNDS else read_submission
            self._contents[path] = reader(self.folder / path)
        content = self._contents[path]
        return replace(content, received=holding.received)

    def _in_force(self, folder: str) -> Iterator[Submission | Bounds]:
        self.require_intact()
        for holding in self.holdings:
            if holding.file.folder == folder and not holding.is_retracted:
                yield holding.remainder(self.read(holding))

    def submissions(self) -> list[Submission]:
        """In order of acceptance, and without what has been retracted."""
        found = self._in_force(SUBMISSIONS)
        return [own for own in found if isinstance(own, Submission)]

    def bounds(self) -> list[Bounds]:
        """In order of acceptance, and without what has been retracted."""
        return [own for own in self._in_force(BOUNDS) if isinstance(own, Bounds)]

    def standings(self) -> list[Standing]:
        return standings(self.catalogue.listings, self.submissions(), self.bounds())

    def holds(self, content: Submission | Bounds) -> bool:
        """Whether just this is stored and in force."""
        content_id = content.content_id
        return any(
            own.id == content_id and not own.is_retracted for own in self.holdings
        )

    def copies(self) -> dict[str, Path]:
        """The file of each instance that is not in a standard set, by its name."""
        return {
            listing.name: self.folder / path
            for listing in self.catalogue.listings
            if listing.set not in self.catalogue.standard_sets
            for path in unlogged.copy_paths(listing.name)
            if path in self.files
        }

    @cached_property
    def opened(self) -> dict[str, Instance | InputError]:
        return self.open(self.catalogue.listings)

    def open(self, listings: tuple[Listing, ...]) -> dict[str, Instance | InputError]:
        """Each listed instance, or why it cannot be had as the catalogue has it."""
        copies = self.copies()
        opened: dict[str, Instance | InputError] = {}
        for listing in listings:
            found: Instance | InputError | None = None
            if listing.set in self.catalogue.standard_sets:
                found = self._standard_set(listing.set).get(listing.name)
            elif listing.name in copies and copies[listing.name].is_file():
                file = next(scan(copies[listing.name]))
                found = file.error or file.instance
            opened[listing.name] = self._as_listed(listing, found)
        return opened

    def _standard_set(self, name: str) -> dict[str, Instance]:
        if name not in self._standard_sets:
            _, files = cached_sets.obtain(set_names.check_name(name), self.mirror)
            self._standard_sets[name] = {file.name: file.require() for file in files}
        return self._standard_sets[name]

    def _as_listed(
        self, listing: Listing, instance: Instance | InputError | None
    ) -> Instance | InputError:
        """The instance under its listed name, if it has the listed content."""
        if isinstance(instance, InputError):
            return instance
        if instance is None or instance.fingerprint != listing.fingerprint:
            fault = "missing" if instance is None else "altered"
            cause = f"the instance {listing.name} is {fault}"
            return InputError(cause, RESTORE, place=str(self.folder))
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

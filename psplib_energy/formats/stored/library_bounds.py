"""A file of bounds that were stored together, one to a line."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from psplib_energy.formats.files.output import json_lines
from psplib_energy.formats.stored import library_files
from psplib_energy.formats.stored.library_files import Fields
from psplib_energy.model.certificate import CERTIFICATE, basis_of
from psplib_energy.model.errors import located

_FORMAT = "psplib-energy-bounds"
_SEARCHES = ("bound", "exact")


@dataclass(frozen=True)
class StoredBound:
    """No schedule of the instance costs less than ``cost``.

    Attributes
    ----------
    method, budget, seed, version
        The run that proved it. The budget is in words, and may be empty.
    work, states
        The limits with which the methods ``certificate`` and ``exact`` repeat it.
    certificate
        The path of its certificate within the library, if that is stored.
    author
        Who sent it, unless the library's maintainer proved it.
    """

    instance: str
    fingerprint: str
    cost: int
    method: str
    budget: str
    seed: int
    version: str
    work: int | None = None
    states: int | None = None
    certificate: str = ""
    author: str = ""

    @property
    def basis(self) -> str:
        """``certificate`` or ``search``."""
        return basis_of(self.method)

    @property
    def can_be_checked(self) -> bool:
        """Whether it names a certificate, or a run that can be repeated."""
        if self.basis == CERTIFICATE:
            return bool(self.certificate or self.work)
        return self.method in _SEARCHES and not self.certificate

    @property
    def description(self) -> str:
        """Such as ``exact, 30 s`` or ``certificate, work 300``."""
        work = f"work {self.work}" if self.work else ""
        return ", ".join(filter(None, (self.method, self.budget, work, self.author)))


@dataclass(frozen=True)
class Bounds:
    """The bounds of one file. ``id`` and ``received`` are as in a `Submission`."""

    rows: tuple[StoredBound, ...] = field(repr=False)
    received: str = ""
    id: str = ""

    @property
    def content_id(self) -> str:
        """The ID that the content gives. It is the same in every version."""
        return library_files.content_id(self._rows(version=1))

    def restricted(self, keep: Callable[[StoredBound], bool]) -> "Bounds":
        """The file with only some of its bounds."""
        return replace(self, rows=tuple(filter(keep, self.rows)))

    def render(self) -> str:
        return json_lines(self._rows(version=2))

    def _rows(self, version: int) -> list[Fields]:
        head = library_files.format_field(_FORMAT, version)
        return [head, *map(library_files.stated_fields, self.rows)]


def read_bounds(path: Path) -> Bounds:
    bounds = []
    with located(str(path)):
        (_, head), *rows = library_files.read_rows(path)
        library_files.version_of(head, _FORMAT)
        for line, row in rows:
            with located(line=line):
                bounds.append(library_files.typed(StoredBound, row))
    return Bounds(tuple(bounds), id=path.stem)

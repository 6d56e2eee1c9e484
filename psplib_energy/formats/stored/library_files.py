"""The files of a library: its catalogue, its submissions and its bounds."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from psplib_energy.formats.files import text
from psplib_energy.formats.files.output import json_lines, json_listing
from psplib_energy.formats.files.sources import read_text
from psplib_energy.formats.solutions import solution_json
from psplib_energy.model import InputError, Solution
from psplib_energy.model.errors import located
from psplib_energy.model.objective import efficiency

CATALOGUE = "library.json"
LIBRARY_FORMAT = "psplib-energy-library/1"
SUBMISSION_FORMAT = "psplib-energy-submission/1"
BOUNDS_FORMAT = "psplib-energy-bounds/1"
_PROVENANCE = ("method", "budget", "seed")


@dataclass(frozen=True)
class Listing:
    """What a library knows of an instance without opening it."""

    name: str
    set: str
    fingerprint: str
    jobs: int
    lb0: int
    e_min: int | None
    e_max: int | None
    csr: float | None
    nc: float | None
    rf: float | None
    rs: float | None

    def cost(self, solution: Solution) -> int:
        """Makespan · energy, or the makespan of an instance without energy."""
        makespan = solution.makespan or 0
        return makespan if self.e_min is None else makespan * (solution.energy or 0)

    @property
    def ideal(self) -> int:
        """The cost of LB0 at the least energy, which no schedule beats."""
        return self.lb0 * (1 if self.e_min is None else self.e_min)

    def efficiency(self, cost: int) -> float | None:
        return None if self.e_min is None else efficiency(self.ideal, cost)


@dataclass(frozen=True)
class Catalogue:
    """The name of a library and the instances that it holds."""

    name: str
    standard_sets: tuple[str, ...]  # these are fetched, not stored
    listings: tuple[Listing, ...]


@dataclass(frozen=True)
class Submission:
    """Valid solutions that arrived together.

    ``provenance`` has, per solution, its own method, budget and seed if any.
    """

    author: str
    method: str
    budget: str
    reference: str
    received: str
    solutions: tuple[Solution, ...] = field(repr=False)
    provenance: tuple[dict[str, str], ...] = field(repr=False)

    def _rows(self) -> list[dict[str, Any]]:
        return [
            solution_json.to_fields(solution) | provenance
            for solution, provenance in zip(
                self.solutions, self.provenance, strict=True
            )
        ]

    def _head(self) -> dict[str, Any]:
        return {"format": SUBMISSION_FORMAT} | {
            key: getattr(self, key)
            for key in ("author", "method", "budget", "reference")
        }

    @property
    def file_name(self) -> str:
        return _file_name([self._head(), *self._rows()])

    def render(self) -> str:
        return json_lines([self._head() | {"received": self.received}, *self._rows()])


@dataclass(frozen=True)
class StoredBound:
    """No schedule of the instance costs less than ``cost``."""

    instance: str
    fingerprint: str
    cost: int
    method: str
    budget: str
    seed: int
    version: str


def _file_name(rows: list[dict[str, Any]]) -> str:
    """A name from the content: a file is written once, however many send it at once."""
    digest = hashlib.sha256(json.dumps(rows, sort_keys=True).encode()).hexdigest()
    return f"{digest[:16]}.jsonl"


def bounds_file(bounds: list[StoredBound]) -> tuple[str, str]:
    """The name and the text."""
    rows = [{"format": BOUNDS_FORMAT}, *map(asdict, bounds)]
    return _file_name(rows), json_lines(rows)


def render_catalogue(catalogue: Catalogue) -> str:
    head = {
        "format": LIBRARY_FORMAT,
        "name": catalogue.name,
        "standard_sets": catalogue.standard_sets,
    }
    return json_listing(head, "instances", map(asdict, catalogue.listings))


def _typed(record_type: Any, row: Any) -> Any:
    """A dataclass from a JSON object, each value checked against its annotation."""
    values = {}
    for item in fields(record_type):
        kind: Any = item.type
        if kind == float | None:
            kind |= int  # JSON may hold 1 for 1.0
        values[item.name] = text.field(row, item.name, kind)
    return record_type(**values)


def read_catalogue(path: Path) -> Catalogue:
    with located(str(path)):
        head = text.json_object(read_text(path))
        text.check_format(head.get("format"), LIBRARY_FORMAT)
        rows = text.field(head, "instances", list)
        listings = tuple(_typed(Listing, row) for row in rows)
        name = text.field(head, "name", str)
        standard_sets = tuple(map(str, text.field(head, "standard_sets", list)))
        return Catalogue(name, standard_sets, listings)


def _read_rows(path: Path, expected: str) -> list[tuple[int, dict[str, Any]]]:
    """Each object with its line. The first must name the ``expected`` format."""
    lines = enumerate(read_text(path).split("\n"), 1)
    rows = [(line, text.json_object(row, line)) for line, row in lines if row.strip()]
    if not rows:
        raise InputError("the file is empty", "Restore it from version control.")
    text.check_format(rows[0][1].get("format"), expected)
    return rows


def read_submission(path: Path) -> Submission:
    with located(str(path)):
        (_, head), *rows = _read_rows(path, SUBMISSION_FORMAT)
        solutions = []
        for line, row in rows:
            with located(line=line):
                text.field(row, "makespan", int)
                # The name is the catalogue's, even if it ends like a file's.
                name = str(text.field(row, "instance", (str, int)))
                solutions.append(solution_json.from_fields(row, name))
        provenance = tuple(
            {key: str(row[key]) for key in _PROVENANCE if key in row} for _, row in rows
        )
        credits = {
            key: text.field(head, key, str)
            for key in ("author", "method", "budget", "reference", "received")
        }
        return Submission(**credits, solutions=tuple(solutions), provenance=provenance)


def read_bounds(path: Path) -> list[StoredBound]:
    bounds = []
    with located(str(path)):
        for line, row in _read_rows(path, BOUNDS_FORMAT)[1:]:
            with located(line=line):
                bounds.append(_typed(StoredBound, row))
    return bounds

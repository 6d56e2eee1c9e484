"""The costs of a shipped set's records and bounds, without their schedules.

Every table of scores shows gaps to them, and reading a whole library for that takes
longer than checking a solution. So each set ships with an index. It names the library's
latest changes, and is used only while those are the latest: the library decides.
"""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from psplib_energy.formats.files.output import json_listing, write_file

if TYPE_CHECKING:
    from psplib_energy.datasets.library.standings import Standing


class KnownCosts(NamedTuple):
    """An instance's record and bound, as integer costs."""

    record: int | None
    bound: int
    bound_basis: str


Index = dict[str, KnownCosts]  # by fingerprint


def index_of(standings: "Iterable[Standing]") -> Index:
    return {
        own.fingerprint: KnownCosts(
            own.record.cost if own.record else None, own.cost_bound, own.bound_basis
        )
        for own in standings
    }


def write_index(library: Path, standings: "Iterable[Standing]") -> None:
    """Index the standings that a library has now."""
    rows = [(key, *costs) for key, costs in index_of(standings).items()]
    head = {"latest": _latest_changes(library)}
    write_file(_path(library), json_listing(head, "instances", rows))


def read_index(library: Path) -> Index | None:
    """None if there is no index, or the library has changed since it was written."""
    try:
        stored = json.loads(_path(library).read_bytes())
        if stored["latest"] != _latest_changes(library):
            return None
    except (OSError, ValueError):
        return None
    return {key: KnownCosts(*costs) for key, *costs in stored["instances"]}


def _path(library: Path) -> Path:
    """Beside the library, which allows no stray file."""
    return library.with_name(f"{library.name}.index.json")


def _latest_changes(library: Path) -> list[str]:
    """Their names are digests of all that the library holds."""
    return sorted(os.listdir(library / "log" / "latest"))

"""What a library has accepted, and what of that it has withdrawn again."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from psplib_energy.formats.stored.library_bounds import Bounds
from psplib_energy.formats.stored.library_log import (
    BOUNDS,
    SUBMISSIONS,
    Change,
    StoredFile,
)
from psplib_energy.formats.stored.library_submissions import Submission


@dataclass
class Holding:
    """One acceptance of a submission or of a file of bounds.

    Attributes
    ----------
    change
        The name of the change that accepted it.
    is_retracted, retracted_instances
        Whether it is withdrawn whole, and on which instances it is withdrawn singly.
    """

    file: StoredFile
    change: str
    received: str
    is_retracted: bool = False
    retracted_instances: set[str] = field(default_factory=set)

    @property
    def id(self) -> str:
        return PurePosixPath(self.file.path).stem

    def remainder(self, content: Submission | Bounds) -> Submission | Bounds:
        """The file's content without the lines that are withdrawn singly."""
        withdrawn = self.retracted_instances
        return content.restricted(lambda row: row.instance not in withdrawn)


def holdings(changes: Iterable[Change]) -> list[Holding]:
    """Replay the log.

    What two branches both accept counts once. What is accepted again after its
    retraction counts from then.
    """
    accepted = []
    in_force: dict[str, Holding] = {}
    for change in changes:
        for file in change.files:
            received = change.received if file.received is None else file.received
            holding = Holding(file, change.name, received)
            if file.folder in (SUBMISSIONS, BOUNDS) and holding.id not in in_force:
                accepted.append(holding)
                in_force[holding.id] = holding
        retraction = change.retraction
        if retraction is None or retraction.id not in in_force:
            continue
        if retraction.instance:
            in_force[retraction.id].retracted_instances.add(retraction.instance)
        else:
            in_force.pop(retraction.id).is_retracted = True
    return accepted

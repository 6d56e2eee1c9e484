"""Which instance a solution is for: by name, or failing that by fingerprint."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from psplib_energy.formats.instances.instance_files import name_key
from psplib_energy.formats.solutions.entry import Entry
from psplib_energy.model import InputError, Instance
from psplib_energy.model.errors import excerpt, notes


def index_by_name(instances: Iterable[Instance]) -> dict[str, Instance]:
    """Instances by `name_key`; two different ones with one name are an error."""
    index: dict[str, Instance] = {}
    for instance in instances:
        first = index.setdefault(name_key(instance.name), instance)
        if first is not instance and first.fingerprint != instance.fingerprint:
            raise InputError(
                f"two different instances have the name {instance.name}",
                "Rename one, or use them apart.",
            )
    return index


class Matcher:
    """Finds the instance of an entry in an index from `index_by_name`."""

    def __init__(self, index: dict[str, Instance]) -> None:
        self._by_name = index

    @cached_property
    def _by_fingerprint(self) -> dict[str, list[Instance]]:
        """Built on first need, since fingerprints take time and names mostly fit."""
        groups = defaultdict(list)
        for instance in self._by_name.values():
            groups[instance.fingerprint].append(instance)
        return groups

    def instance_of(self, entry: Entry) -> Instance | None:
        """The instance with the entry's name or, if it was renamed, its fingerprint.

        Raises
        ------
        InputError
            If the fingerprint fits several instances, which only a name can decide.
        """
        named = self._by_name.get(name_key(entry.instance))
        fingerprint = None if entry.solution is None else entry.solution.fingerprint
        if named is not None or not fingerprint:
            return named
        candidates = self._by_fingerprint.get(fingerprint, [])
        if not candidates:
            return None
        if len(candidates) > 1:
            raise _ambiguity(entry, candidates)
        (instance,) = candidates
        notes.warning(
            "%s: %s",
            f"{entry.instance} as {instance.name}",
            "matched by fingerprint, since no name fits",
        )
        return instance


def _ambiguity(entry: Entry, candidates: Sequence[Instance]) -> InputError:
    names = " and ".join(instance.name for instance in candidates[:2])
    lead_in = ", among them" if len(candidates) > 2 else ":"
    return InputError(
        f"no instance is called {excerpt(entry.instance)}, and its fingerprint "
        f"fits {len(candidates)} with equal content{lead_in} {names}",
        "Name one of them in the solution.",
        entry.line,
        entry.place,
    )

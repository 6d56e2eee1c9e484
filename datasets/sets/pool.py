"""The instances of one source by name, so that they can be chosen before being read."""

import json
import os
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cache

from psplib_energy.datasets.sets.levels import Levels, generated_levels, levels_of
from psplib_energy.formats.files.sources import PathLike, Source
from psplib_energy.formats.files.text import json_object
from psplib_energy.formats.instances.instance_files import InstanceFile, name_key
from psplib_energy.formats.stored import manifest
from psplib_energy.model import InputError
from psplib_energy.model.errors import did_you_mean, excerpt


def _no_files(names: Collection[str]) -> list[InstanceFile]:
    return []


@dataclass(frozen=True)
class Pool:
    """What a subset is chosen from.

    Attributes
    ----------
    place
        The set or path, for messages.
    names
        The instances that are still in.
    levels
        An instance's levels; None if its file cannot be read.
    reader
        Reads the instances with some names.
    left_out
        The instances that are no longer in.
    """

    place: str
    names: Sequence[str]
    levels: Callable[[str], Levels | None]
    reader: Callable[[Collection[str]], list[InstanceFile]] = _no_files
    manifests: Sequence[Source] = ()
    left_out: tuple[str, ...] = ()

    @classmethod
    def of_files(
        cls, place: str, files: Iterable[InstanceFile], manifests: Sequence[Source] = ()
    ) -> "Pool":
        """A pool of files that must be read first, since a name may stand inside."""
        named = defaultdict(list)
        for file in files:
            named[file.name].append(file)
        generated = cache(lambda: generated_levels(manifests))

        @cache
        def levels(name: str) -> Levels | None:
            instance = named[name][0].instance
            return None if instance is None else levels_of(instance, generated())

        def reader(names: Collection[str]) -> list[InstanceFile]:
            return [file for name in names for file in named[name]]

        return cls(place, list(named), levels, reader, manifests)

    def only(self, names: Iterable[str]) -> "Pool":
        """The pool without all other instances."""
        wanted = set(names)
        kept = [name for name in self.names if name in wanted]
        dropped = [name for name in self.names if name not in wanted]
        return replace(self, names=kept, left_out=(*self.left_out, *dropped))

    def picked(self, text: str) -> "Pool":
        """The part that the text after the colon of ``j30:j301_*,j302_1`` names."""
        is_one_name = name_key(text) in map(name_key, self.names)
        patterns = [text] if is_one_name else text.split(",")
        return self.only(matching(patterns, self.names, self.place))

    def read(self, manifests: list[Source] | None = None) -> list[InstanceFile]:
        """The files. What the manifests say of them joins ``manifests``."""
        if manifests is not None:
            manifests += map(self._without_others, self.manifests)
        return self.reader(self.names) if self.names else []

    def _without_others(self, source: Source) -> Source:
        """A manifest that will not miss the instances outside the subset."""
        try:
            entries = manifest.parse(source.text()).entries
        except InputError:
            return source
        kept = [entries[name] for name in self.names if name in entries]
        fields = json_object(source.text()) | {"instances": kept}
        return replace(source, data=json.dumps(fields).encode())


def split_argument(
    argument: PathLike, is_collection: Callable[[str], object]
) -> tuple[PathLike, str | None]:
    """``j30:j301_*`` as the collection and its pattern, which is None if absent."""
    collection, _, pattern = str(argument).rpartition(":")
    if collection and not os.path.exists(argument) and is_collection(collection):
        return collection, pattern
    return argument, None


def matching(patterns: Iterable[str], names: Sequence[str], place: str) -> set[str]:
    """The names that fit one of the patterns, each of which must fit some name."""
    by_key = defaultdict(list)
    for name in names:
        by_key[name_key(name)].append(name)
    found: set[str] = set()
    for pattern in patterns:
        wanted = name_key(pattern)
        keys = [wanted]
        if wanted not in by_key:
            keys = [key for key in by_key if fnmatchcase(key, wanted)]
        if not keys:
            raise InputError(
                f"there is no instance {excerpt(pattern)}",
                f"{did_you_mean(pattern, names)}`info` lists the names.",
                place=place,
            )
        found.update(name for key in keys for name in by_key[key])
    return found

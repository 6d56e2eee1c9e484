"""The ways in which the public functions take instances."""

import os
from collections.abc import Iterable

from psplib_energy.datasets.sets import named_sets
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.model import Instance

Instances = PathLike | Iterable[Instance]


def as_list(instances: Instance | Instances) -> list[Instance]:
    """The instances that an argument stands for: one, several, a path or a set."""
    if isinstance(instances, Instance):
        return [instances]
    if isinstance(instances, str | os.PathLike):
        return named_sets.load_set(instances)
    return list(instances)

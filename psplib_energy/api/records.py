"""The shipped records of a standard set, or of a subset."""

from collections.abc import Iterable, Sequence

from psplib_energy.datasets import records
from psplib_energy.datasets.library.standings import Standing
from psplib_energy.datasets.sets.levels import single_mode_levels
from psplib_energy.datasets.sets.pool import Pool
from psplib_energy.datasets.sets.subsets import Subset, Wanted
from psplib_energy.formats.files.sources import PathLike


def best(
    name: str,
    *,
    names: PathLike | Iterable[str] | None = None,
    nc: Wanted | None = None,
    rf: Wanted | None = None,
    rs: Wanted | None = None,
    sample: int | None = None,
    sample_seed: int | None = None,
) -> list[Standing]:
    """The shipped record and bound of each instance of a standard set.

    ``name`` is a set such as ``j30``, or a part as in ``j30:j301_*``. The other
    arguments choose a subset as in `load_set`. Nothing is downloaded.
    """
    return standings([name], Subset(names, nc, rf, rs, sample, sample_seed))


def set_in(argument: str) -> str:
    """``j30`` of ``J30:j301_*``."""
    return argument.partition(":")[0].lower()


def standings(arguments: Sequence[str], subset: Subset) -> list[Standing]:
    """The standings of the chosen instances, each once."""
    chosen: dict[tuple[str, str], Standing] = {}
    for pool in subset.choose([_pool(argument) for argument in arguments]):
        shipped = {standing.instance: standing for standing in records.best(pool.place)}
        chosen |= {(pool.place, name): shipped[name] for name in pool.names}
    return list(chosen.values())


def _pool(argument: str) -> Pool:
    name = set_in(argument)
    members = [standing.instance for standing in records.best(name)]
    whole = Pool(name, members, single_mode_levels)
    _, colon, pattern = argument.partition(":")
    return whole.picked(pattern) if colon else whole

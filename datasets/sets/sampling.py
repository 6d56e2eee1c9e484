"""A stratified sample that is the same on every machine and in every release.

Papers cite a sample by its size and seed, so nothing here may change its outcome. It
uses no random generator: SHA-256 of the seed and a name decides every tie.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Mapping
from math import fsum

from psplib_energy.datasets.sets.levels import Levels
from psplib_energy.formats.instances.instance_files import name_key


def sample(levels: Mapping[str, Levels], size: int, seed: int) -> list[str]:
    """``size`` of the names, drawn one at a time so that a larger sample extends it.

    A stratum is the instances with equal levels. Each draw takes from the stratum of
    which the least share is taken, and among those from the one whose single levels are
    rarest in the sample so far.
    """
    lots = {name: _lot(seed, name) for name in levels}
    waiting: dict[Levels, list[str]] = defaultdict(list)
    for name in sorted(lots, key=lots.__getitem__, reverse=True):
        waiting[levels[name]].append(name)
    stratum_sizes = Counter(levels.values())
    level_sizes = Counter(level for own in levels.values() for level in enumerate(own))
    level_draws: Counter[tuple[int, float | None]] = Counter()

    def priority(stratum: Levels) -> tuple[float, float, bytes]:
        share_left = len(waiting[stratum]) / stratum_sizes[stratum]
        crowding = fsum(
            (level_draws[level] + 0.5) / level_sizes[level]
            for level in enumerate(stratum)
        )
        return -share_left, crowding, lots[waiting[stratum][-1]]

    drawn: list[str] = []
    while waiting and len(drawn) < size:
        stratum = min(waiting, key=priority)
        drawn.append(waiting[stratum].pop())
        level_draws.update(enumerate(stratum))
        if not waiting[stratum]:
            del waiting[stratum]
    return drawn


def _lot(seed: int, name: str) -> bytes:
    return hashlib.sha256(f"{seed} {name_key(name)}".encode(errors="replace")).digest()

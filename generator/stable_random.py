"""Random choices that are the same on every platform and Python version."""

import hashlib
from collections.abc import MutableSequence
from random import Random
from typing import Any


class StableRandom:
    """A random generator that is seeded by a text.

    It is built on ``Random.random`` alone, the one method whose sequence Python
    promises to keep.
    """

    def __init__(self, label: str) -> None:
        digest = hashlib.sha256(label.encode()).digest()
        self._uniform = Random(int.from_bytes(digest, "big")).random

    def below(self, count: int) -> int:
        """A whole number from 0 to ``count`` − 1."""
        return int(self._uniform() * count)

    def between(self, low: int, high: int) -> int:
        """A whole number from ``low`` to ``high``, both included."""
        return low + self.below(high - low + 1)

    def shuffle(self, items: MutableSequence[Any]) -> None:
        """Shuffle in place, after Fisher and Yates."""
        for index in range(len(items) - 1, 0, -1):
            other = self.below(index + 1)
            items[index], items[other] = items[other], items[index]

"""Random choices that are the same on every platform and Python version."""

import hashlib
from collections.abc import MutableSequence
from random import Random
from typing import Any


class Dice:
    """Built on ``Random.random`` alone, the one method whose sequence Python promises to keep."""

    def __init__(self, label: str) -> None:
        self._next = Random(
            int.from_bytes(hashlib.sha256(label.encode()).digest(), "big")
        ).random

    def below(self, count: int) -> int:
        return int(self._next() * count)

    def between(self, low: int, high: int) -> int:
        return low + self.below(high - low + 1)

    def shuffle(self, items: MutableSequence[Any]) -> None:
        for index in range(len(items) - 1, 0, -1):
            other = self.below(index + 1)
            items[index], items[other] = items[other], items[index]

"""The global generators of `random` and NumPy, for a function in another process.

A script that seeds them gets the same runs every time, and one that does not gets
different ones, as if the function ran in its own process.
"""

import hashlib
import pickle
import random
from typing import Any

import numpy as np

GLOBAL: dict[str, Any] = {
    "random": random.random.__self__,  # type: ignore[attr-defined]
    "numpy": np.random.get_state.__self__,  # type: ignore[attr-defined]
}


def by_name(name: str) -> Any:
    """This process's generator."""
    return GLOBAL[name]


def states() -> dict[str, str]:
    """A digest of each generator's state."""
    whole = {"random": random.getstate(), "numpy": np.random.get_state(legacy=False)}
    return {
        name: hashlib.sha256(pickle.dumps(state)).hexdigest()
        for name, state in whole.items()
    }


def seed(callers_states: dict[str, str], run: str) -> None:
    """Seed each generator from the caller's, differently for each run."""
    for name, state in callers_states.items():
        GLOBAL[name].seed(random.Random(f"{state}:{run}").getrandbits(32))


def advance(name: str) -> None:
    """Move the caller's generator on, since the function has drawn from its own."""
    GLOBAL[name].random()

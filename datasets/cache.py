"""Where the cache and the shipped data are."""

import os
from pathlib import Path

SHIPPED = Path(__file__).parent / "data"


def home() -> Path:
    """``PSPLIB_ENERGY_HOME``, or the user's cache folder."""
    chosen = os.environ.get("PSPLIB_ENERGY_HOME")
    if chosen:
        return Path(chosen).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("psplib-energy", appauthor=False)

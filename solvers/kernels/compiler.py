"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event

from psplib_energy.model.errors import notes

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels. An unsigned index spares numba its test for negative ones; arithmetic wants signed values.
signed: Any = np.int64
unsigned: Any = np.uint32

# Without numba's runtime a kernel cannot allocate, and passing a tuple of arrays counts no references.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def _cache_folder() -> str:
    # numba only notices a change in a function's own file, not in one it calls. Naming the folder after
    # all kernel sources keeps stale code out. Where it is read-only, numba turns to the user's cache.
    package = Path(__file__).parent.parent
    digest = hashlib.sha256(str(numba.config.BOUNDSCHECK).encode())
    for file in sorted(package.rglob("*.py")):
        source = file.read_bytes()
        if b"kernels.compiler" in source or file.name == "arrays.py":
            digest.update(source)
    return str(Path(numba.config.CACHE_DIR or package / "__pycache__", f"kernels-{digest.hexdigest()[:12]}"))


_CACHE = _cache_folder()


def _cached(function: Function, **options: bool) -> Function:
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE
    try:
        return numba.njit(function, cache=True, **(_OPTIONS | options))
    except RuntimeError:  # no folder is writable
        _Announcer.cached = False
        return numba.njit(function, **(_OPTIONS | options))
    finally:
        numba.config.CACHE_DIR = users_folder


def entry(function: Function) -> Function:
    """A kernel that Python calls."""
    return _cached(function)


def allocating(function: Function) -> Function:
    """A kernel that Python calls and that may create arrays."""
    return _cached(function, _nrt=True)


def kernel(function: Function) -> Function:
    """A kernel that only other kernels call. Leaving out the Python wrapper halves the compile time."""
    return _cached(function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """A small kernel that is merged into its callers, which saves copying the tuples of arrays."""
    return numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


def python(function: Function) -> Function:
    """The plain Python form of an inline kernel, for calling it from outside."""
    return getattr(function, "py_func", function)


class _Announcer(event.Listener):
    cached = True
    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("psplib_energy"):
            self.announced = True
            later = "This happens once." if self.cached else "No cache is writable: set NUMBA_CACHE_DIR to keep them."
            notes.warning("Compiling the solver's kernels, which takes about half a minute. %s", later)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())

"""How kernels are compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event

from psplib_energy.model.errors import notes
from psplib_energy.solvers.kernels import store

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels. An unsigned index spares numba its test for negative ones;
# arithmetic wants signed values.
signed: Any = np.int64
unsigned: Any = np.uint32

# Without numba's runtime a kernel cannot allocate, and passing a tuple of arrays counts
# no references.
_OPTIONS = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def _cached(function: Function, **options: bool) -> Function:
    compiled = numba.njit(function, **(_OPTIONS | options))
    compiled._cache = store.KernelStore(compiled)
    return compiled


def entry(function: Function) -> Function:
    """A kernel that Python calls."""
    return _cached(function)


def allocating(function: Function) -> Function:
    """A kernel that Python calls and that may create arrays."""
    return _cached(function, _nrt=True)


def kernel(function: Function) -> Function:
    """A kernel that only kernels call. Having no wrapper halves the compile time."""
    return _cached(function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """A small kernel, merged into its callers to save copying the tuples of arrays."""
    return numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


def python(function: Function) -> Function:
    """The plain Python form of an inline kernel, for calling it from outside."""
    return getattr(function, "py_func", function)


class _Announcer(event.Listener):
    """Tells the user, once, why the first run is slow to start."""

    announced = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__
        if self.announced or not module.startswith("psplib_energy"):
            return
        self.announced = True
        if store.is_writable():
            outlook = "This happens once."
        else:
            outlook = (
                f"{store.folder()} is not writable: "
                "set NUMBA_CACHE_DIR to a folder that is, to keep them."
            )
        notes.warning(
            "Compiling the solver's kernels, which takes about half a minute. %s",
            outlook,
        )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())

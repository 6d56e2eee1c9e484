"""How kernels are compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from psplib_energy.model.errors import notes
from psplib_energy.solvers.kernels import references, store  # noqa: F401

Function = TypeVar("Function", bound=Callable[..., Any])

# The first and the last version with which `pipeline` and `callees` were tested. With
# any other, numba compiles in its usual way, which takes much longer.
TESTED_NUMBA = ((0, 62), (0, 68))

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


def _plain(function: Function, options: dict[str, Any]) -> Function:
    """A kernel that is compiled as a whole, and stored as machine code."""
    compiled = numba.njit(function, **options)
    compiled._cache = store.KernelStore(compiled)
    return compiled


def _entry(function: Function, **own_options: bool) -> Function:
    options: dict[str, Any] = _OPTIONS | own_options
    if _has_short_cuts():
        from psplib_energy.solvers.kernels.pipeline import EntryCompiler

        options["pipeline_class"] = EntryCompiler
    return _plain(function, options)


def _callee(function: Function, **own_options: bool) -> Function:
    options = _OPTIONS | own_options | {"no_cpython_wrapper": True}
    if _has_short_cuts():
        from psplib_energy.solvers.kernels.callees import Callee

        return cast(Function, Callee(function, options))
    return _plain(function, options)


def _has_short_cuts() -> bool:
    """Whether to use, or even import, the modules that lean on numba's internals."""
    oldest, newest = TESTED_NUMBA
    return oldest <= numba.version_info.short <= newest and not numba.config.DISABLE_JIT


def entry(function: Function) -> Function:
    """A kernel that Python calls."""
    return _entry(function)


def allocating(function: Function) -> Function:
    """A kernel that Python calls and that may create arrays."""
    return _entry(function, _nrt=True)


def kernel(function: Function) -> Function:
    """A kernel that only kernels call."""
    return _callee(function)


def allocating_kernel(function: Function) -> Function:
    """A kernel that may create arrays, and that only `allocating` kernels call."""
    return _callee(function, _nrt=True)


def inline(function: Function) -> Function:
    """A small kernel that only kernels call, and that is always merged into them."""
    return _callee(function, forceinline=True)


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
            "Compiling the solver's kernels, which takes about ten seconds. %s",
            outlook,
        )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())

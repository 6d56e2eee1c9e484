"""A digest of everything that a kernel's machine code depends on.

numba compiles the kernels that a kernel calls, and the constants that it reads, into
the kernel itself. The digest follows the same references. It is taken from the loaded
code, not from files. So it does not depend on where or when the package was installed,
and an upgrade under a running process cannot put old code under a new digest.
"""

import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.extending import _Intrinsic

# Raise this when `pipeline`, `callees` or `references` change the code that they make.
_MACHINERY_VERSION = 1

# The version of one of these stands for all its code.
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}


def fingerprint(
    kernel: Dispatcher, argument_types: tuple[Any, ...], processor: tuple[str, ...]
) -> str:
    """A text that two kernels share only if their machine code is interchangeable."""
    versions = (
        _MACHINERY_VERSION,
        sys.version_info[:2],
        numba.__version__,
        llvmlite.__version__,
        np.__version__,
    )
    settings = (bool(numba.config.BOUNDSCHECK), int(numba.config.OPT))
    facts = [
        repr((versions, settings, processor)),
        *_facts((kernel, argument_types), set()),
    ]
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:32]


def _facts(value: Any, seen: set[FunctionType]) -> Iterator[str]:
    """What the compiler sees of a value, as lines of text."""
    if isinstance(value, Dispatcher):
        yield repr((type(value).__name__, sorted(value.targetoptions.items())))
        yield from _facts(value.py_func, seen)
    elif isinstance(value, _Intrinsic):
        yield from _facts(value._defn, seen)
    elif isinstance(value, FunctionType):
        yield from _function_facts(value, seen)
    elif isinstance(value, CodeType):
        instructions = (value.co_code, value.co_exceptiontable)
        yield repr((*instructions, value.co_names, value.co_argcount))
        yield from _facts(value.co_consts, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, type):
        field_names = getattr(value, "_fields", None)
        yield repr((value.__module__, value.__qualname__, field_names))
    elif isinstance(value, numba.types.BaseNamedTuple):
        yield from _facts((value.instance_class, tuple(value)), seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif isinstance(value, tuple):
        yield repr((len(value), getattr(value, "_fields", None)))
        for item in value:
            yield from _facts(item, seen)
    else:
        yield repr(value)


def _function_facts(function: FunctionType, seen: set[FunctionType]) -> Iterator[str]:
    """A function's name and, unless it is a library's, its code and what that names."""
    yield f"{function.__module__}.{function.__qualname__}"
    if function in seen or _in_library(function.__module__):
        return
    seen.add(function)
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _facts((function.__code__, function.__defaults__, enclosed), seen)
    names = sorted(_names(function.__code__))
    for value in _named_values(function.__globals__, names, set()):
        yield from _facts(value, seen)


def _names(code: CodeType) -> set[str]:
    """The global names and attributes in a function and in those nested in it."""
    nested = (
        _names(constant)
        for constant in code.co_consts
        if isinstance(constant, CodeType)
    )
    return set(code.co_names).union(*nested)


def _named_values(
    namespace: dict[str, Any], names: list[str], opened: set[ModuleType]
) -> Iterator[Any]:
    """What the names stand for: here, and in named modules, as in ``limits.JOBS``."""
    for value in (namespace[name] for name in names if name in namespace):
        yield value
        is_new_module = isinstance(value, ModuleType) and value not in opened
        if is_new_module and not _in_library(value.__name__):
            opened.add(value)
            yield from _named_values(vars(value), names, opened)


def _in_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES

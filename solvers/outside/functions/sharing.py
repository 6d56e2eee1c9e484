"""Reading from a function's bytecode whether it needs the caller's process.

In another process it would work on copies, and a list that it appends to would stay
empty for the caller. This finds the plain cases before the function runs. A change made
through another name is found afterwards, by `packing.digest`.
"""

import dis
import functools
import inspect
from collections.abc import Callable, Iterable, Iterator
from random import Random
from types import CodeType, FunctionType, ModuleType

import numpy as np

_MUTATORS = {
    *("append", "appendleft", "extend", "insert", "add", "update", "setdefault"),
    *("pop", "popleft", "popitem", "remove", "discard", "clear", "sort", "reverse"),
    *("write", "writerow", "put", "fill"),
}
# These look names up at run time, use the terminal or a window, or pickle the caller's
# functions by name.
_TIED_TO_CALLER = {
    *("globals", "eval", "exec", "input", "breakpoint", "set_trace", "plt", "pyplot"),
    *("Pool", "Process", "ProcessPoolExecutor"),
}
_GENERATORS = (Random, np.random.Generator, np.random.RandomState)
_STORES = {"STORE_ATTR", "STORE_SUBSCR", "STORE_SLICE", "DELETE_ATTR", "DELETE_SUBSCR"}
_REBINDINGS = {"STORE_GLOBAL", "DELETE_GLOBAL"}
_LOADS = ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_FAST")


def why_shared(solver: Callable[..., object], reached: Iterable[FunctionType]) -> str:
    """Why the solver must run in this process, or ``""``.

    ``reached`` are the user's functions that the solver refers to, itself included.
    """
    entry = _entry(solver)
    for function in reached:
        outer = dict.fromkeys(_bound_parameters(solver) if function is entry else ())
        outer |= _captured(function)
        for reason in _reasons(function.__code__, function.__globals__, outer):
            return reason
    return ""


def _entry(solver: object) -> object:
    """The plain function behind a partial, a method or a callable object."""
    while isinstance(solver, functools.partial):
        solver = solver.func
    if not inspect.isroutine(solver):
        solver = type(solver).__call__
    return getattr(solver, "__func__", solver)


def _bound_parameters(solver: Callable[..., object]) -> set[str]:
    """The parameters that hold the caller's objects: all but the `Search`."""
    entry = _entry(solver)
    assert callable(entry)
    search = list(inspect.signature(solver).parameters)[:1]
    return set(inspect.signature(entry).parameters).difference(search)


def _captured(function: FunctionType) -> dict[str, object]:
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    captured = {}
    for name, cell in cells:
        try:
            captured[name] = cell.cell_contents
        except ValueError:  # it has no value yet
            captured[name] = None
    return captured


def _reasons(
    code: CodeType, module: dict[str, object], outer: dict[str, object]
) -> Iterator[str]:
    """Each use that ties the code to the caller, with its inner functions."""
    for name in sorted(_TIED_TO_CALLER.intersection(code.co_names)):
        yield f"it uses `{name}`"

    # In `log[key].append(x)` each step begins where `log` does in the source, which
    # tells whose object a step works on.
    roots: dict[object, tuple[str, object]] = {}
    for step in dis.get_instructions(code):
        name = step.argval
        begin = step.positions and (step.positions.lineno, step.positions.col_offset)
        scope = module if step.opname == "LOAD_GLOBAL" else outer
        if step.opname.startswith(_LOADS) and name in scope:
            roots[begin] = (name, scope[name])
            if isinstance(scope[name], _GENERATORS):
                yield f"it draws from `{name}`"
        elif _rebinds(step, code, outer):
            yield f"it assigns to `{name}`"
        elif begin in roots and _changes(step, roots[begin][1]):
            yield f"it changes `{roots[begin][0]}`"

    for inner in filter(inspect.iscode, code.co_consts):
        visible = {name: outer[name] for name in inner.co_freevars if name in outer}
        yield from _reasons(inner, module, visible)


def _rebinds(step: dis.Instruction, code: CodeType, outer: dict[str, object]) -> bool:
    if step.opname == "STORE_DEREF":
        return step.argval in outer and step.argval in code.co_freevars
    return step.opname in _REBINDINGS


def _changes(step: dis.Instruction, root: object) -> bool:
    if step.opname in _STORES:
        return True
    is_method = step.opname in ("LOAD_ATTR", "LOAD_METHOD")
    # `np.append` and `os.remove` change nothing of the caller's.
    is_data = not isinstance(root, ModuleType | FunctionType)
    return is_method and is_data and step.argval in _MUTATORS

"""Pickling a function with the user's code and values as they are at this moment."""

import hashlib
import io
import marshal
import site
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from psplib_energy.model import Instance
from psplib_energy.solvers.outside.functions import generators

_Cached: Any = type(cache(id))
_registering = threading.Lock()


class _Packer(cloudpickle.Pickler):
    """Notes the user's functions that it meets."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.reached: list[FunctionType] = []

    def reducer_override(self, value: object) -> Any:
        if isinstance(value, CodeType):
            # cloudpickle drops the name of the file, which a traceback needs.
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, _Cached) and _is_own_function(value.__wrapped__):
            # By default it travels as its name, which another process may not know.
            return _with_cache, (value.__wrapped__, value.cache_parameters())
        # `from random import randint` must mean the other process's generator.
        for name, generator in generators.GLOBAL.items():
            if value is generator:
                return generators.by_name, (name,)
        reduced = super().reducer_override(value)
        is_by_value = reduced is not NotImplemented
        if is_by_value and isinstance(value, FunctionType):
            self.reached.append(value)
        return reduced


class _Digester(_Packer):
    """Passes over what changes by mere use, such as an instance's derived figures."""

    def reducer_override(self, value: object) -> Any:
        if isinstance(value, Instance):
            return str, (value.fingerprint,)
        reduced = super().reducer_override(value)
        if isinstance(value, FunctionType) and reduced is not NotImplemented:
            return list, (), _variables(value)
        return reduced


def _variables(function: FunctionType) -> tuple[object, ...]:
    """What a function can change, without the modules that it loads on first use."""
    names = function.__globals__.items()
    module = {name: value for name, value in names if not name.startswith("__")}
    defaults = (function.__defaults__, function.__kwdefaults__)
    return module, function.__closure__, defaults, vars(function)


def _with_cache(function: FunctionType, parameters: dict[str, Any]) -> object:
    return lru_cache(**parameters)(function)


def pack(value: object) -> tuple[bytes, list[FunctionType]]:
    """The pickle, and the user's functions in it."""
    stream = io.BytesIO()
    packer = _Packer(stream)
    with _own_modules_by_value():
        packer.dump(value)
    return stream.getvalue(), list(filter(_is_own_function, packer.reached))


def digest(value: object) -> bytes:
    """Differs once anything that the value refers to has changed."""
    stream = io.BytesIO()
    try:
        _Digester(stream).dump(value)
    except Exception:
        return b""
    return hashlib.sha256(stream.getbuffer()).digest()


@contextmanager
def _own_modules_by_value() -> Iterator[None]:
    """Send the user's modules whole. Imported anew, they would lack what was set."""
    with _registering:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [
            module
            for name, module in list(sys.modules.items())
            if name not in registered and _is_own_module(name, module)
        ]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def _is_own_function(function: object) -> bool:
    if not isinstance(function, FunctionType):
        return False
    is_ours = str(function.__module__).startswith("psplib_energy.")
    return not is_ours and not _is_installed(function.__code__.co_filename)


def _is_own_module(name: str, module: object) -> bool:
    if type(module) is not ModuleType or name.partition(".")[0] == "psplib_energy":
        return False
    file = vars(module).get("__file__") or ""
    return file.endswith(".py") and not _is_installed(file) and module.__name__ == name


@cache
def _is_installed(file: str) -> bool:
    """Whether a file belongs to Python or to an installed package."""
    folders = (sysconfig.get_path("stdlib"), *site.getsitepackages())
    return file.startswith(folders) or "site-packages" in file

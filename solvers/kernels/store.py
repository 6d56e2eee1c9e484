"""Compiled kernels on disk: a file per kernel and signature, named by its fingerprint.

This takes the place of numba's own cache, which misses a change in a kernel's callees,
keeps an index that processes overwrite for each other, fails on a damaged file and
builds long paths. A failure here costs only a compilation.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import tempfile
import time
import uuid
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching, serialize, sigutils
from numba.core.compiler import CompileResult

from psplib_energy.solvers.kernels.fingerprint import fingerprint

KEPT_SECONDS = 30 * 24 * 3600
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def folder() -> Path:
    """Where the compiled kernels of all this user's installations lie."""
    if numba.config.CACHE_DIR:
        return Path(numba.config.CACHE_DIR, "psplib-energy")
    return platformdirs.user_cache_path("psplib-energy", appauthor=False) / "kernels"


def is_writable() -> bool:
    """Whether a kernel that is compiled can be kept."""
    try:
        folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder()).close()
    except OSError:
        return False
    return True


class KernelStore(caching.NullCache):
    """What a kernel asks before it compiles itself, and tells afterwards."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        """The stored kernel, unless it is missing or damaged."""
        context.refresh()
        path = self._path(signature, context.codegen())
        try:
            content = path.read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        with contextlib.suppress(OSError):
            os.utime(path)  # marks it as in use
        return self.unpack(context, pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: CompileResult) -> None:
        """Store a kernel, if the folder allows it."""
        if compiled.library.has_dynamic_globals:
            return  # it holds addresses that are valid in this process alone
        path = self._path(signature, compiled.codegen)
        payload = serialize.dumps(self.pack(compiled))
        unfinished = path.with_name(f"{uuid.uuid4().hex}.tmp.kernel")
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            _prune(path.parent)
            try:
                unfinished.write_bytes(hashlib.sha256(payload).digest() + payload)
                unfinished.replace(path)
            finally:
                unfinished.unlink(missing_ok=True)

    def pack(self, compiled: CompileResult) -> tuple[Any, ...]:
        """What is stored of a kernel."""
        return tuple(compiled._reduce())

    def unpack(self, context: Any, packed: tuple[Any, ...]) -> CompileResult:
        """The kernel that was packed."""
        return CompileResult._rebuild(context, *packed)

    def _path(self, signature: Any, codegen: Any) -> Path:
        argument_types, _ = sigutils.normalize_signature(signature)
        name = fingerprint(self._kernel, tuple(argument_types), codegen.magic_tuple())
        return folder() / f"{name}.kernel"


@functools.cache  # once in a process is enough
def _prune(store: Path) -> None:
    """Delete the kernels that no installation has loaded for a long time."""
    for path in store.glob("*.kernel"):
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > KEPT_SECONDS:
                path.unlink()

"""Taking turns with other processes that write to the same folder."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from psplib_energy.model.errors import notes

_QUIET_SECONDS = 2.0


@contextmanager
def turn(folder: Path, name: str) -> Iterator[None]:
    """Wait until no other process works on ``name`` in ``folder``.

    The turn of a killed process ends with it. Some file systems of clusters have no
    locks. There the block runs at once, so it must write atomically as well.
    """
    from filelock import FileLock, Timeout

    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / f".{name}.lock")
    with ExitStack() as held:
        with suppress(OSError, NotImplementedError):
            try:
                held.enter_context(lock.acquire(timeout=_QUIET_SECONDS))
            except Timeout:
                notes.warning(
                    "Waiting for another process that is writing %s", folder / name
                )
                held.enter_context(lock.acquire())
        yield

"""PSPLIB's files in the cache. Nothing enters it before its content matches a shipped digest."""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from psplib_energy.datasets.cache import SHIPPED, home
from psplib_energy.formats import makespans
from psplib_energy.formats.instances import name_key, scan
from psplib_energy.formats.output import staged
from psplib_energy.model import InputError
from psplib_energy.model.errors import notes

Progress = Callable[[int, int | None], object]

PSPLIB = "https://www.om-db.wi.tum.de/psplib"
_OFFLINE = (
    "Without a network, put {file} in a folder and name it with --mirror or PSPLIB_ENERGY_MIRROR, or give the "
    "archive's path in place of the set's name. `psplib-energy demo` needs no download."
)


@cache
def digests() -> dict[str, dict[str, object]]:
    """For each set and table, its number of entries and the digest of its content."""
    return json.loads((SHIPPED / "digests.json").read_text(encoding="utf-8"))["digests"]


def digest(pairs: Iterable[tuple[str, object]]) -> dict[str, object]:
    """Of names with fingerprints or values, so that it does not depend on how they were packed."""
    lines = sorted(f"{name_key(name)} {value}\n" for name, value in pairs)
    return {"count": len(lines), "sha256": hashlib.sha256("".join(lines).encode(errors="replace")).hexdigest()}


def verify(name: str, pairs: Iterable[tuple[str, object]]) -> None:
    expected, found = digests()[name], digest(pairs)
    if found["count"] != expected["count"]:
        raise InputError(f"{name} should have {expected['count']} entries, but has {found['count']}")
    if found != expected:
        raise InputError(
            f"the content of {name} is altered: its digest is "
            f"{str(found['sha256'])[:16]}, not {str(expected['sha256'])[:16]}"
        )


def _retrieve(source: str, target: Path, progress: Progress) -> None:
    if urlparse(source).scheme in ("http", "https"):
        from psplib_energy.datasets.transfer import fetch

        fetch(source, target, progress)
    elif os.path.isfile(source):
        shutil.copyfile(source, target)
    else:
        raise InputError("the mirror has no such file")
    with open(target, "rb") as stream:
        if stream.read(200).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            raise InputError("the answer is an HTML page, not the file")


def _source(file: str, query: str, mirror: str | None) -> str:
    mirror = mirror or os.environ.get("PSPLIB_ENERGY_MIRROR")
    if not mirror:
        return f"{PSPLIB}/{query}"
    if mirror.startswith(("http://", "https://")):
        return f"{mirror.rstrip('/')}/{file}"
    folder = Path(url2pathname(urlparse(mirror).path) if mirror.startswith("file:") else mirror).expanduser()
    zipped = folder / file.replace(".tgz", ".zip")
    return str(zipped if zipped.exists() and not (folder / file).exists() else folder / file)


def _cached(file: str, query: str, mirror: str | None, check: Callable[[Path], None], progress: Progress) -> Path:
    target = home() / "psplib" / file
    if target.exists():
        try:
            check(target)
            return target
        except InputError as error:
            notes.warning("%s: damaged (%s), so it is fetched again", target, error.cause)
    source = _source(file, query, mirror)
    notes.warning("Fetching %s", source)
    with staged(target.parent) as stage:
        try:
            _retrieve(source, stage / file, progress)
            check(stage / file)
        except InputError as error:
            raise InputError(f"{error.cause}; nothing was cached", _OFFLINE.format(file=file), place=source) from None
    return target


def archive(name: str, mirror: str | None = None, progress: Progress = lambda done, total: None) -> Path:
    """The verified archive of one of PSPLIB's sets, such as ``j30.sm``."""
    size, mode = name.split(".")

    def check(path: Path) -> None:
        verify(name, ((file.name, file.require().fingerprint) for file in scan(path)))

    return _cached(f"{name}.tgz", f"download_dataset.php?set={size}&mode={mode}&format=tgz", mirror, check, progress)


def optimal_makespans(size: str, mirror: str | None = None) -> dict[str, int]:
    """PSPLIB's optimal makespans for a multi-mode set, such as ``j10``."""
    file = f"{size}opt.mm"

    def check(path: Path) -> None:
        verify(file, makespans.read(path, size).items())

    query = f"download_solution.php?set={size}&mode=mm&type=opt"
    return makespans.read(_cached(file, query, mirror, check, lambda done, total: None), size)

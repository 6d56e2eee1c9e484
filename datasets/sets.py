"""Sets by name: PSPLIB's originals, and the four energy sets built from them."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from psplib_energy.datasets import download
from psplib_energy.datasets.cache import home
from psplib_energy.formats.instances import MANIFEST, InstanceFile, by_name, distinct, name_key, scan
from psplib_energy.formats.manifest import write_set
from psplib_energy.formats.sources import PathLike, Source
from psplib_energy.generator import conversion
from psplib_energy.model import InputError, Instance
from psplib_energy.model.errors import excerpt, notes

ENERGY_SETS = ("j30", "j60", "j90", "j120")
ORIGINALS = (*(f"{name}.sm" for name in ENERGY_SETS), *(f"j{jobs}.mm" for jobs in (10, 12, 14, 16, 18, 20, 30)))
NAMES = (*ENERGY_SETS, *ORIGINALS)


def set_name(argument: PathLike) -> str | None:
    """The set that an argument names. A file or folder of that name comes first."""
    name = argument.lower() if isinstance(argument, str) else ""
    return name if name in NAMES and not os.path.exists(argument) else None


def check_name(name: str, known: tuple[str, ...] = NAMES) -> str:
    if name.lower() not in known:
        raise InputError(f"there is no set {excerpt(name)}", f"Choose from {', '.join(known)}.")
    return name.lower()


def _build(name: str, mirror: str | None, progress: download.Progress) -> Path:
    archive = download.archive(f"{name}.sm", mirror, progress)
    folder = home() / "sets" / name
    notes.warning("Building the energy set %s in %s", name, folder)
    shutil.rmtree(folder, ignore_errors=True)
    recipe = {"command": "convert"} | conversion.settings(0, conversion.LEVELS, conversion.ENERGY_RANGE, None)
    write_set((conversion.convert(file.require()) for file in scan(archive)), folder, recipe)
    return folder


def _verified(name: str, path: Path) -> tuple[Path, list[InstanceFile]]:
    files = by_name(scan(path))
    download.verify(name, ((file.name, file.require().fingerprint) for file in files))
    return path, files


def obtain(
    name: str, mirror: str | None = None, progress: download.Progress = lambda done, total: None
) -> tuple[Path, list[InstanceFile]]:
    """A named set's place in the cache and its instances. It is verified on every use, and mended if damaged."""
    path = home() / "sets" / name if name in ENERGY_SETS else home() / "psplib" / f"{name}.tgz"
    if (path / MANIFEST).exists() or path.is_file():
        with suppress(InputError):
            return _verified(name, path)
    try:
        return _verified(
            name, _build(name, mirror, progress) if name in ENERGY_SETS else download.archive(name, mirror, progress)
        )
    except OSError as error:
        raise InputError(
            f"cannot write to the cache ({error.strerror})",
            "Set PSPLIB_ENERGY_HOME to a writable folder.",
            place=str(home()),
        ) from None


def files(
    argument: PathLike,
    mirror: str | None = None,
    energy_resource: str | None = None,
    manifests: list[Source] | None = None,
) -> Iterator[InstanceFile]:
    """The instances that a file, folder, archive or set name stands for. ``j30:j301_1`` picks one of them."""
    whole, _, member = str(argument).rpartition(":")
    if whole and not os.path.exists(argument) and (set_name(whole) or os.path.exists(whole)):
        picked = [file for file in files(whole, mirror, energy_resource) if name_key(file.name) == name_key(member)]
        if not picked:
            raise InputError(f"there is no instance {excerpt(member)}", "`info` lists the names.", place=whole)
        return iter(picked)
    if name := set_name(argument):
        path, found = obtain(name, mirror)
        return iter(by_name(scan(path, energy_resource)) if energy_resource else found)
    if str(argument).lower() in NAMES:
        notes.warning("%s: %s", argument, "reading the file or folder of this name, not the standard set")
    elif not os.path.exists(argument) and re.fullmatch(r"j\d+(\.\w+)?", str(argument), re.IGNORECASE):
        raise InputError("no such file, folder or set", f"The sets are {', '.join(NAMES)}.", place=str(argument))
    return scan(argument, energy_resource, manifests)


def load_set(name: PathLike, *, mirror: str | None = None, energy_resource: str | None = None) -> list[Instance]:
    """All instances of a set, in the order of their names.

    Parameters
    ----------
    name
        ``j30``, ``j60``, ``j90`` or ``j120``; one of PSPLIB's originals such as ``j30.sm``; or a file, folder
        or archive. A named set is fetched and built on first use.
    mirror
        A folder or base URL to fetch from.
    energy_resource
        The energy resource of ``.mm`` files without an energy block, such as ``"N1"``.

    Raises
    ------
    InputError
        If the set cannot be had or one of its files cannot be read.
    """
    return [file.require() for file in by_name(distinct(files(name, mirror, energy_resource)))]

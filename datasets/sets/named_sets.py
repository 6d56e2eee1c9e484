"""Sets by name: PSPLIB's originals, and the four energy sets built from them."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from psplib_energy.datasets.cache import home
from psplib_energy.datasets.sets import download
from psplib_energy.formats.files.locking import turn
from psplib_energy.formats.files.output import staged
from psplib_energy.formats.files.sources import PathLike, Source
from psplib_energy.formats.instances.instance_files import (
    MANIFEST,
    InstanceFile,
    by_name,
    distinct,
    name_key,
    scan,
)
from psplib_energy.formats.stored.manifest import write_set
from psplib_energy.generator import conversion
from psplib_energy.model import InputError, Instance
from psplib_energy.model.errors import choose_from, did_you_mean, excerpt, notes

ENERGY_SETS = ("j30", "j60", "j90", "j120")
ORIGINALS = (
    *(f"{name}.sm" for name in ENERGY_SETS),
    *(f"j{jobs}.mm" for jobs in (10, 12, 14, 16, 18, 20, 30)),
)
NAMES = (*ENERGY_SETS, *ORIGINALS)


def set_name(argument: PathLike) -> str | None:
    """The set that an argument names. A file or folder of that name comes first."""
    name = argument.lower() if isinstance(argument, str) else ""
    return name if name in NAMES and not os.path.exists(argument) else None


def _resembles_set(text: str) -> bool:
    """Whether a path that does not exist is more likely a mistyped set name."""
    if re.fullmatch(r"j\d+(\.\w+)?", text, re.IGNORECASE):
        return True
    is_short_word = re.fullmatch(r"[\w.-]{2,7}", text) is not None
    return is_short_word and bool(did_you_mean(text, NAMES))


def check_name(name: str, known: tuple[str, ...] = NAMES) -> str:
    """A set's name in lower case, or an error that suggests the nearest."""
    if name.lower() not in known:
        raise InputError(f"there is no set {excerpt(name)}", choose_from(name, known))
    return name.lower()


def _build(archive: Path, folder: Path) -> None:
    """Convert an archive into an energy set.

    Each file is put in place whole and none of the set is deleted, so a process that is
    reading is not disturbed.
    """
    notes.warning("Building the energy set %s in %s", folder.name, folder)
    settings = conversion.settings(0, conversion.LEVELS, conversion.ENERGY_RANGE, None)
    instances = (conversion.convert(file.require()) for file in scan(archive))
    with staged(folder, last=MANIFEST) as stage:
        write_set(instances, stage, {"command": "convert"} | settings)
        for path in folder.iterdir():
            if path.name.startswith("."):  # our stage, or that of another process
                continue
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            elif not (stage / path.name).exists():
                path.unlink(missing_ok=True)


def _verified(name: str, path: Path) -> tuple[Path, list[InstanceFile]]:
    files = by_name(scan(path))
    download.verify(name, ((file.name, file.require().fingerprint) for file in files))
    return path, files


def _intact(name: str, path: Path) -> tuple[Path, list[InstanceFile]] | None:
    """The cached set, if it is there and matches its digest."""
    if os.path.exists(path / MANIFEST) or os.path.isfile(path):
        with suppress(InputError):
            return _verified(name, path)
    return None


def _modified_at(file: Path) -> int | None:
    try:
        return file.stat().st_mtime_ns
    except OSError:
        return None


def obtain(
    name: str,
    mirror: str | None = None,
    progress: download.Progress = download.no_progress,
) -> tuple[Path, list[InstanceFile]]:
    """A named set's place in the cache, and its instances.

    It is verified on every use, and mended if damaged.
    """
    if name in ENERGY_SETS:
        path = home() / "sets" / name
    else:
        path = home() / "psplib" / f"{name}.tgz"
    seen = _modified_at(path / MANIFEST)
    if cached := _intact(name, path):
        return cached
    try:
        if name not in ENERGY_SETS:
            return _verified(name, download.archive(name, mirror, progress))
        with turn(path.parent, name):
            # A manifest that appeared while we waited is another process's work. It is
            # verified outside the turn.
            if _modified_at(path / MANIFEST) == seen:
                _build(download.archive(f"{name}.sm", mirror, progress), path)
        return _verified(name, path)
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
    """The instances that a file, folder, archive or set name stands for.

    ``j30:j301_1`` picks one of them.
    """
    exists = os.path.exists(argument)
    collection, _, member = str(argument).rpartition(":")
    if (
        collection
        and not exists
        and (set_name(collection) or os.path.exists(collection))
    ):
        members = list(files(collection, mirror, energy_resource))
        return iter(_pick(member, members, collection))
    if name := set_name(argument):
        path, members = obtain(name, mirror)
        if energy_resource:
            members = by_name(scan(path, energy_resource))
        return iter(members)
    typed = collection or str(argument)
    if str(argument).lower() in NAMES:
        note = "reading the file or folder of this name, not the standard set"
        notes.warning("%s: %s", argument, note)
    elif not exists and _resembles_set(typed):
        remedy = f"{did_you_mean(typed, NAMES)}The sets are {', '.join(NAMES)}."
        raise InputError("no such file, folder or set", remedy, place=str(argument))
    return scan(argument, energy_resource, manifests)


def _pick(name: str, members: list[InstanceFile], place: str) -> list[InstanceFile]:
    """The members that have a name, of which there must be one."""
    picked = [file for file in members if name_key(file.name) == name_key(name)]
    if not picked:
        suggestion = did_you_mean(name, (file.name for file in members))
        remedy = f"{suggestion}`info` lists the names."
        raise InputError(f"there is no instance {excerpt(name)}", remedy, place=place)
    return picked


def load_set(
    name: PathLike, *, mirror: str | None = None, energy_resource: str | None = None
) -> list[Instance]:
    """All instances of a set, in the order of their names.

    Parameters
    ----------
    name
        ``j30``, ``j60``, ``j90`` or ``j120``; one of PSPLIB's originals such as
        ``j30.sm``; or a file, folder or archive. A named set is fetched and built on
        first use.
    mirror
        A folder or base URL to fetch from.
    energy_resource
        The energy resource of ``.mm`` files without an energy block, such as
        ``"N1"``.

    Raises
    ------
    InputError
        If the set cannot be had or one of its files cannot be read.
    """
    members = distinct(files(name, mirror, energy_resource))
    return [file.require() for file in by_name(members)]

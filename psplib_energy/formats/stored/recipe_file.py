"""A recipe's settings, from a TOML file or from the manifest of a generated set."""

import re
import tomllib
from pathlib import Path
from typing import Any

from psplib_energy.formats.files.sources import PathLike, read_text
from psplib_energy.formats.instances.instance_files import MANIFEST
from psplib_energy.formats.stored import manifest
from psplib_energy.model import InputError
from psplib_energy.model.errors import located

# Tables that only group keys.
_SECTIONS = ("recipe", "grid", "project", "network", "energy")


def _flatten(table: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    """Add a table's keys, and those of its sections, to ``settings``."""
    for written, value in table.items():
        key = written.strip().lower().replace("-", "_")
        if key in _SECTIONS and isinstance(value, dict):
            _flatten(value, settings)
        elif key in settings:
            raise InputError(f"the setting {key} is given twice", "Keep one.")
        else:
            settings[key] = value
    return settings


def parse(text: str) -> dict[str, Any]:
    if text.lstrip().startswith("{"):
        return manifest.parse(text).recipe
    try:
        return _flatten(tomllib.loads(text), {})
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        line = re.search(r"at line (\d+)", str(error))
        raise InputError(
            f"broken TOML: {str(error)[:200]}",
            "Write one `key = value` a line, with decimal points, lists in [ ], text "
            'in " " and comments after #.',
            int(line[1]) if line else None,
        ) from None


def read(path: PathLike) -> dict[str, Any]:
    """The settings in a file, or in the manifest of a folder."""
    file = Path(path, MANIFEST) if Path(path).is_dir() else path
    with located(str(file)):
        return parse(read_text(file))

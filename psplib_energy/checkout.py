"""Running from a clone without symbolic links, as git makes on Windows by default.

Four subpackages live in top-level folders and are linked into this one. Where git has
written those links as text files, ``python -m psplib_energy`` in the clone finds this
folder before any installed copy, but not them.
"""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

_PACKAGE = Path(__file__).parent
_LINKED = ("datasets", "generator", "solvers", "validators")


class _TopLevelFinder:
    """Looks for the linked subpackages where their links would lead."""

    def find_spec(
        self, name: str, path: object = None, target: object = None
    ) -> ModuleSpec | None:
        package, _, subpackage = name.partition(".")
        if package == "psplib_energy" and subpackage in _LINKED:
            return PathFinder.find_spec(name, [str(_PACKAGE.parent)])
        return None


def follow_text_links() -> None:
    """Make the linked subpackages importable if their links are text files."""
    if any((_PACKAGE / name).is_file() for name in _LINKED):
        sys.meta_path.append(_TopLevelFinder())

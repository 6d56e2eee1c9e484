"""The files that make up the package."""

from naive import ROOT

MAPPED = ("generator", "validators", "solvers", "datasets")


def shipped_files():
    """Each file of the package by its name in the wheel."""
    for folder in MAPPED:
        for path in _files_below(ROOT / folder):
            yield f"psplib_energy/{path.relative_to(ROOT).as_posix()}", path
    for path in _files_below(ROOT / "psplib_energy"):
        name = path.relative_to(ROOT)
        if name.parts[1] not in MAPPED:
            yield name.as_posix(), path


def _files_below(folder):
    return [
        path
        for path in folder.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    ]

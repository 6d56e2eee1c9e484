import importlib
from collections.abc import Iterator, Mapping

import click

# In the order of use. Each is the function of that name in the module of that name.
_NAMES = (
    "demo",
    "plan",
    "download",
    "convert",
    "generate",
    "info",
    "validate",
    "score",
    "solve",
    "bound",
    "check-bound",
    "front",
    "best",
    "compare",
    "reproduce",
    "library",
    "plot",
    "export",
)


class Commands(Mapping[str, click.Command]):
    """The commands by name. Each is imported when asked for, so none slows another."""

    def __getitem__(self, name: str) -> click.Command:
        if name not in _NAMES:
            raise KeyError(name)
        own_name = name.replace("-", "_")
        module = importlib.import_module(f"{__name__}.{own_name}")
        command: click.Command = getattr(module, own_name)
        return command

    def __iter__(self) -> Iterator[str]:
        return iter(_NAMES)

    def __len__(self) -> int:
        return len(_NAMES)

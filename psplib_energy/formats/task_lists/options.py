"""What a user may add to a task list when it is read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from psplib_energy.formats.files.text import whole
from psplib_energy.model import InputError, limits
from psplib_energy.model.errors import excerpt


@dataclass(frozen=True)
class TaskListOptions:
    """The capacities by resource name, and the sheet of a workbook."""

    capacities: Mapping[str, int] | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.capacities, Mapping | None):
            raise InputError(
                f"the capacities are {excerpt(self.capacities)}",
                'Give them by name, as in {"Crew": 6}.',
            )
        checked = {
            str(name): _capacity(str(name), amount)
            for name, amount in (self.capacities or {}).items()
        }
        object.__setattr__(self, "capacities", checked)
        if self.sheet is not None:
            object.__setattr__(self, "sheet", str(self.sheet))

    def __bool__(self) -> bool:
        return bool(self.capacities) or self.sheet is not None


def _capacity(name: str, amount: object) -> int:
    what = f"the capacity of {name}"
    return limits.check_range(what, whole(amount, what), 0, limits.CAPACITY)


NO_OPTIONS = TaskListOptions()


def parse_capacities(texts: Iterable[str]) -> dict[str, int]:
    """Capacities from texts such as ``Crew=6`` or ``Crew=6,Crane=1``."""
    capacities: dict[str, int] = {}
    for text in texts:
        for item in text.split(",") if text.count("=") > 1 else [text]:
            name, _, amount = (part.strip() for part in item.rpartition("="))
            if not name:
                raise InputError(
                    f"--capacity is {excerpt(item)}",
                    "Give a column's heading and a number, as in --capacity Crew=6.",
                )
            if name.casefold() in map(str.casefold, capacities):
                raise InputError(f"{name} has two capacities", "Give one.")
            capacities[name] = _capacity(name, amount)
    return capacities

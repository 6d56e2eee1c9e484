"""Writer for PSPLIB's ``.sm`` and ``.mm`` layout. Other parsers count lines, so the layout is fixed."""

from collections.abc import Iterable
from functools import lru_cache

from psplib_energy.formats.instances import energy_block
from psplib_energy.formats.instances.psplib_blocks import KEPT_NOTE
from psplib_energy.model import Instance

_STARS = "*" * 72


@lru_cache(maxsize=4096)
def _mode_head(index: int, duration: int) -> str:
    return f" {index:6} {duration:5}   "


@lru_cache(maxsize=32768)
def _columns(amounts: tuple[int, ...]) -> str:
    return " %4d" * len(amounts) % amounts


def suffix(instance: Instance) -> str:
    return ".mm" if instance.multi_mode or instance.limits else ".sm"


def kept_notes(notes: Iterable[str]) -> str:
    """Comment lines to end a copy with, so that reading it gives the notes that reading the original gave."""
    lead = KEPT_NOTE.removeprefix("# ")
    return "".join(
        f"{KEPT_NOTE}{' '.join(note.removeprefix(lead).split())}\n" for note in notes
    )


def render(instance: Instance) -> str:
    count = len(instance.jobs)
    amounts = (*instance.capacities, *instance.limits)
    labels = "".join(
        f"  {kind} {number}"
        for kind, values in (("R", instance.capacities), ("N", instance.limits))
        for number in range(1, len(values) + 1)
    )
    model = instance.energy_model
    lines = [
        _STARS,
        "file with basedata            : psplib-energy",
        # OR-Tools reads this number into 32 bits; the energy block holds the seed in full.
        f"initial value random generator: {(model.seed or 0) % 2**31 if model else 0}",
        _STARS,
        "projects                      :  1",
        f"jobs (incl. supersource/sink ):  {count}",
        f"horizon                       :  {instance.horizon}",
        "RESOURCES",
        f"  - renewable                 :  {len(instance.capacities)}   R",
        f"  - nonrenewable              :  {len(instance.limits)}   N",
        "  - doubly constrained        :  0   D",
        _STARS,
        "PROJECT INFORMATION:",
        "pronr.  #jobs rel.date duedate tardcost  MPM-Time",
        f"    1 {count - 2:6}      0 {instance.lb0:8}        0 {instance.lb0:8}",
        _STARS,
        "PRECEDENCE RELATIONS:",
        "jobnr.    #modes  #successors   successors",
    ]
    for number, (modes, successors) in enumerate(instance.jobs, 1):
        row = "%4d %8d %10d" + (
            "        " + " %3d" * len(successors) if successors else ""
        )
        lines.append(
            row
            % (
                number,
                len(modes),
                len(successors),
                *[successor + 1 for successor in successors],
            )
        )
    lines += [_STARS, "REQUESTS/DURATIONS:", f"jobnr. mode duration{labels}", "-" * 72]
    for number, job in enumerate(instance.jobs, 1):
        lead = f"{number:3}"
        for index, (duration, demands, consumption) in enumerate(job.modes, 1):
            lines.append(
                lead
                + _mode_head(index, duration)
                + _columns(demands)
                + _columns(consumption)
            )
            lead = "   "
    lines += [_STARS, "RESOURCEAVAILABILITIES:", labels, _columns(amounts), _STARS]
    if instance.energy_resource is not None:
        lines += [*energy_block.lines(instance), _STARS]
    return "\n".join(lines) + "\n"

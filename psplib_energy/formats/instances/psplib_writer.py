"""Writer for PSPLIB's ``.sm`` and ``.mm`` layout.

Other parsers count lines, so the layout is fixed.
"""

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
    """``.sm`` for a plain single-mode project, else ``.mm``."""
    return ".mm" if instance.multi_mode or instance.limits else ".sm"


def kept_notes(notes: Iterable[str]) -> str:
    """Comment lines to end a copy with, so that it gives the notes of its original."""
    lead = KEPT_NOTE.removeprefix("# ")
    return "".join(
        f"{KEPT_NOTE}{' '.join(note.removeprefix(lead).split())}\n" for note in notes
    )


def render(instance: Instance) -> str:
    """An instance's blocks, each closed by a line of stars."""
    labels = _labels("R", len(instance.capacities)) + _labels("N", len(instance.limits))
    amounts = _columns((*instance.capacities, *instance.limits))
    blocks = [
        _header(instance),
        _precedences(instance),
        _requests(instance, labels),
        ["RESOURCEAVAILABILITIES:", labels, amounts],
    ]
    if energy := energy_block.lines(instance):
        blocks.append(energy)
    return "".join("\n".join(block) + f"\n{_STARS}\n" for block in blocks)


def _labels(kind: str, count: int) -> str:
    return "".join(f"  {kind} {number}" for number in range(1, count + 1))


def _header(instance: Instance) -> list[str]:
    count = len(instance.jobs)
    model = instance.energy_model
    seed = model.seed if model and model.seed else 0
    return [
        _STARS,
        "file with basedata            : psplib-energy",
        # OR-Tools reads this number into 32 bits; the energy block holds the seed in
        # full.
        f"initial value random generator: {seed % 2**31}",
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
    ]


def _precedences(instance: Instance) -> list[str]:
    lines = ["PRECEDENCE RELATIONS:", "jobnr.    #modes  #successors   successors"]
    for number, (modes, successors) in enumerate(instance.jobs, 1):
        # One %-format for the whole row is much faster than one for each number.
        template = "%4d %8d %10d"
        if successors:
            template += "        " + " %3d" * len(successors)
        listed = [successor + 1 for successor in successors]
        lines.append(template % (number, len(modes), len(successors), *listed))
    return lines


def _requests(instance: Instance, labels: str) -> list[str]:
    lines = ["REQUESTS/DURATIONS:", f"jobnr. mode duration{labels}", "-" * 72]
    for number, job in enumerate(instance.jobs, 1):
        lead = f"{number:3}"  # only a job's first mode shows its number
        for index, (duration, demands, consumption) in enumerate(job.modes, 1):
            amounts = _columns(demands) + _columns(consumption)
            lines.append(lead + _mode_head(index, duration) + amounts)
            lead = "   "
    return lines

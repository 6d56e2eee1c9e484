"""Writer for PSPLIB's ``.sm`` and ``.mm`` layout. Other parsers count lines, so the layout is fixed."""

from psplib_energy.formats import energy_block
from psplib_energy.model import Instance

_STARS = "*" * 72


def suffix(instance: Instance) -> str:
    return ".mm" if instance.multi_mode or instance.limits else ".sm"


def render(instance: Instance) -> str:
    count = len(instance.jobs)
    amounts = (*instance.capacities, *instance.limits)
    labels = "".join(
        f"  {kind} {number}"
        for kind, values in (("R", instance.capacities), ("N", instance.limits))
        for number in range(1, len(values) + 1)
    )
    columns = " %4d" * len(amounts)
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
        following = "".join([f" {successor + 1:3}" for successor in successors])
        lines.append(f"{number:4} {len(modes):8} {len(successors):10}        {following}".rstrip())
    lines += [_STARS, "REQUESTS/DURATIONS:", f"jobnr. mode duration{labels}", "-" * 72]
    row = "%3s %6d %5d   " + columns
    for number, job in enumerate(instance.jobs, 1):
        for index, (duration, demands, consumption) in enumerate(job.modes, 1):
            lines.append(row % (number if index == 1 else "", index, duration, *demands, *consumption))
    lines += [_STARS, "RESOURCEAVAILABILITIES:", labels, columns % amounts, _STARS]
    if instance.energy_resource is not None:
        lines += [*energy_block.lines(instance), _STARS]
    return "\n".join(lines) + "\n"

"""An instance as MiniZinc data, for the model in ``docs/mrcpsp-energy.mzn``."""

import json
import re
from collections.abc import Iterable
from itertools import accumulate

from psplib_energy.model import Instance


def _array(values: Iterable[int]) -> str:
    return "[" + ", ".join(map(str, values)) + "]"


def render(instance: Instance) -> str:
    modes = [mode for job in instance.jobs for mode in job.modes]
    arcs = [
        (job + 1, successor + 1)
        for job, after in enumerate(instance.successors)
        for successor in after
    ]

    def matrix(width: int, rows: Iterable[tuple[int, ...]]) -> str:
        return f"array2d(1..{len(modes)}, 1..{width}, {_array(value for row in rows for value in row)})"

    values = {
        "instance_name": json.dumps(
            re.sub(r"[\x00-\x1f]", " ", instance.name), ensure_ascii=False
        ),
        "n_jobs": len(instance.jobs),
        "n_modes": len(modes),
        "n_arcs": len(arcs),
        "n_renewable": len(instance.capacities),
        "n_nonrenewable": len(instance.limits),
        "energy_resource": 0
        if instance.energy_resource is None
        else instance.energy_resource + 1,
        "horizon": instance.horizon,
        "capacity": _array(instance.capacities),
        "limit": _array(instance.limits),
        "first_mode": _array(
            accumulate((len(job.modes) for job in instance.jobs), initial=1)
        ),
        "duration": _array(mode.duration for mode in modes),
        "demand": matrix(len(instance.capacities), (mode.demands for mode in modes)),
        "consumption": matrix(
            len(instance.limits), (mode.consumption for mode in modes)
        ),
        "before": _array(arc[0] for arc in arcs),
        "after": _array(arc[1] for arc in arcs),
    }
    return "% psplib-energy-dzn/1\n" + "".join(
        f"{key} = {value};\n" for key, value in values.items()
    )

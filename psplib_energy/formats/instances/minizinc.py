"""An instance as MiniZinc data, for the model in ``docs/mrcpsp-energy.mzn``."""

import json
import re
from collections.abc import Iterable
from itertools import accumulate

from psplib_energy.formats.instances.versions import refuse_over_time
from psplib_energy.model import Instance


def _array(values: Iterable[int]) -> str:
    return "[" + ", ".join(map(str, values)) + "]"


def _matrix(rows: list[tuple[int, ...]], width: int) -> str:
    values = _array(value for row in rows for value in row)
    return f"array2d(1..{len(rows)}, 1..{width}, {values})"


def render(instance: Instance) -> str:
    """Jobs, modes and resources are counted from 1; energy resource 0 means none."""
    refuse_over_time(instance, "dzn")
    modes = [mode for job in instance.jobs for mode in job.modes]
    mode_counts = (len(job.modes) for job in instance.jobs)
    arcs = [
        (job + 1, successor + 1)
        for job, successors in enumerate(instance.successors)
        for successor in successors
    ]
    name = re.sub(r"[\x00-\x1f]", " ", instance.name)
    energy = instance.energy_resource
    values = {
        "instance_name": json.dumps(name, ensure_ascii=False),
        "n_jobs": len(instance.jobs),
        "n_modes": len(modes),
        "n_arcs": len(arcs),
        "n_renewable": len(instance.capacities),
        "n_nonrenewable": len(instance.limits),
        "energy_resource": 0 if energy is None else energy + 1,
        "horizon": instance.horizon,
        "capacity": _array(instance.capacities),
        "limit": _array(instance.limits),
        "first_mode": _array(accumulate(mode_counts, initial=1)),
        "duration": _array(mode.duration for mode in modes),
        "demand": _matrix([mode.demands for mode in modes], len(instance.capacities)),
        "consumption": _matrix(
            [mode.consumption for mode in modes], len(instance.limits)
        ),
        "before": _array(before for before, _ in arcs),
        "after": _array(after for _, after in arcs),
    }
    assignments = "".join(f"{key} = {value};\n" for key, value in values.items())
    return f"% psplib-energy-dzn/1\n{assignments}"

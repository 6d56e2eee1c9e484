"""Whether the figures that a file's header or a manifest states are the true ones."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from psplib_energy.formats.instances.instance_files import InstanceFile
from psplib_energy.model import Instance
from psplib_energy.model.errors import locate


def _agrees(stated: Any, actual: float | None) -> bool:
    """Whole numbers must be equal; others may be rounded, or have a decimal comma."""
    if actual is None:
        return str(stated).lower() == "none"
    try:
        number = float(str(stated).replace(",", "."))
    except ValueError:
        return False
    if isinstance(actual, int):
        return number == actual
    return math.isclose(number, actual, rel_tol=1e-6)


def header_problems(file: InstanceFile, instance: Instance) -> Iterator[str]:
    """A message for each figure in the file that is not the instance's."""
    actual: dict[str, float | None] = {
        "LB0": instance.lb0,
        "e_min": instance.e_min,
        "e_max": instance.e_max,
        "CSR": instance.csr,
    }
    # Other generators fill the header by rules of their own, so it binds only beside
    # an energy block.
    if "LB0" in file.stated:
        actual |= {
            "horizon": instance.horizon,
            "MPM-Time": instance.lb0,
            "#jobs": instance.job_count - 2,
        }
    for key, value in actual.items():
        if key in file.stated and not _agrees(file.stated[key].text, value):
            text, line = file.stated[key]
            place = locate(file.place, line)
            shown = f"{value:.6e}" if isinstance(value, float) else value
            yield f"{place}: {key} is stated as {text}, but it is {shown}"


def manifest_problems(
    actual: Mapping[str, Any], entry: Mapping[str, Any] | None
) -> Iterator[str]:
    """A message for each way in which a manifest's entry departs from an instance."""
    if entry is None:
        yield "not listed in the manifest of its folder"
    elif entry.get("fingerprint") != actual["fingerprint"]:
        yield (
            f"the fingerprint is {actual['fingerprint']}, "
            f"but the manifest has {entry.get('fingerprint')}"
        )
    else:
        for key in ("lb0", "e_min", "e_max", "csr"):
            stated = entry.get(key)
            if not _agrees(stated, actual[key]):
                yield f"the manifest states {key} as {stated}, but it is {actual[key]}"

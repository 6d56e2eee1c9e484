"""The ENERGY INFORMATION block, which makes a PSPLIB file an energy instance."""

import re
from typing import Any

from psplib_energy.formats.files.text import check_format, tokens, whole
from psplib_energy.formats.instances.draft import Draft, Stated, some
from psplib_energy.formats.instances.psplib_blocks import ENERGY, Block, letters
from psplib_energy.model import EnergyModel, InputError, Instance
from psplib_energy.model.errors import excerpt, located

FORMAT = "psplib-energy/1"
_KEYS = {"format", "energyresource", "lb", "emin", "emax", "csr", "source"}
_MODEL_KEYS = {"levels", "seed", "standardenergy"}


def resource_index(label: str) -> int:
    """The 0-based index that a label such as ``N 1`` stands for."""
    match = re.fullmatch(r"\s*N\s*([1-9]\d{0,3})\s*", label, re.IGNORECASE)
    if not match:
        raise InputError(
            f"{excerpt(label)} is not a non-renewable resource", "Write it like N1."
        )
    return int(match[1]) - 1


def parse(block: Block, draft: Draft) -> None:
    """Add the block's content to ``draft``."""
    values = block.values()
    for key in ("format", "energy resource", "LB0", "e_min", "e_max", "CSR"):
        if letters(key) not in values:
            raise InputError(
                f"the {ENERGY} block has no '{key}' line",
                "The file may be cut off.",
                block.line,
            )
    with located(line=values["format"].line):
        check_format(values["format"].text, FORMAT)
    with located(line=values["energyresource"].line):
        draft.energy_resource = resource_index(values["energyresource"].text)
    draft.stated |= {
        key: values[letters(key)] for key in ("LB0", "e_min", "e_max", "CSR")
    }
    known = _KEYS | _MODEL_KEYS if "levels" in values else _KEYS
    lines_read = {stated.line for key, stated in values.items() if key in known}
    unread = [
        repr(text[:40])
        for line, text in sorted(block.captions + block.rows)
        if line not in lines_read
    ]
    if unread:
        draft.notes.append(f"skipped lines of the {ENERGY} block: {some(unread)}")
    if "source" in values:
        draft.source = values["source"].text
    if "levels" in values:
        draft.energy_model = _energy_model(values)


def _energy_model(values: dict[str, Stated]) -> EnergyModel:
    """How the instance was converted, from the block's optional lines."""
    seed = energy_range = None
    if "seed" in values and values["seed"].text.lower() != "none":
        seed = whole(values["seed"].text, "the seed", values["seed"].line)
    standard = values.get("standardenergy")
    if standard and standard.text.lower() != "given":
        low, _, high = standard.text.partition("..")
        what = "an end of the standard energy's range"
        energy_range = (
            whole(low, what, standard.line),
            whole(high, what, standard.line),
        )
    written = tokens(values["levels"].text)
    levels: Any = tuple(level.rstrip(",").replace(",", ".") for level in written)
    with located(line=values["levels"].line):
        return EnergyModel(levels, seed, energy_range)


def lines(instance: Instance) -> list[str]:
    """The block of an energy instance."""
    assert instance.energy_resource is not None
    values = {
        "format": FORMAT,
        "energy resource": f"N {instance.energy_resource + 1}",
        "LB0": instance.lb0,
        "e_min": instance.e_min,
        "e_max": instance.e_max,
        "CSR": "none" if instance.csr is None else f"{instance.csr:.6e}",
    }
    if instance.source:
        values["source"] = " ".join(instance.source.split())
    if model := instance.energy_model:
        values["seed"] = "none" if model.seed is None else model.seed
        values["levels"] = " ".join(map(str, model.levels))
        values["standard energy"] = (
            "{}..{}".format(*model.energy_range) if model.energy_range else "given"
        )
    return [f"{ENERGY}:", *(f"{key:<30}: {value}" for key, value in values.items())]

"""The verdict on instances: executable modes, stated values, the energy model and the manifest."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from psplib_energy.formats.files.sources import Source, natural_key
from psplib_energy.formats.instances.instance_files import (
    MANIFEST,
    InstanceFile,
    name_clash,
    name_key,
)
from psplib_energy.formats.stored import manifest
from psplib_energy.model import InputError, Instance
from psplib_energy.model.errors import locate, located
from psplib_energy.validators.energy_model import model_problems


@dataclass(frozen=True)
class Validation:
    """The verdict on one instance.

    Attributes
    ----------
    instance, place
        Its name and its file.
    problems
        Everything that is wrong with it.
    fingerprint, lb0, e_min, e_max, csr
        Recomputed; None if it could not be read.
    notes
        What the reader added or left out, such as a release date. A note does not make it invalid.
    """

    instance: str
    place: str
    problems: tuple[str, ...]
    fingerprint: str | None = None
    lb0: int | None = None
    e_min: int | None = None
    e_max: int | None = None
    csr: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def valid(self) -> bool:
        """Whether nothing is wrong."""
        return not self.problems


def infeasibility(instance: Instance) -> Iterator[str]:
    """Plain reasons why no schedule can exist. Finding none does not prove that one does."""
    for number, job in enumerate(instance.jobs, 1):
        if not any(map(instance.can_run, job.modes)):
            demands = job.modes[0].demands
            resource = next(
                k
                for k, capacity in enumerate(instance.capacities)
                if demands[k] > capacity
            )
            yield (
                f"job {number} has no executable mode: mode 1 demands {demands[resource]} of R {resource + 1}, "
                f"above its capacity of {instance.capacities[resource]}"
            )
    for resource, limit in enumerate(instance.limits):
        least = (
            instance.e_min or 0
            if resource == instance.energy_resource
            else sum(
                min([mode.consumption[resource] for mode in job.modes])
                for job in instance.jobs
            )
        )
        if least > limit:
            yield f"the jobs need at least {least} of N {resource + 1}, above its limit of {limit}"


def _agrees(stated: Any, actual: float | None) -> bool:
    if actual is None:
        return str(stated).lower() == "none"
    try:
        number = float(str(stated).replace(",", "."))
    except ValueError:
        return False
    return (
        number == actual
        if isinstance(actual, int)
        else math.isclose(number, actual, rel_tol=1e-6)
    )


def _stated_problems(file: InstanceFile, instance: Instance) -> Iterator[str]:
    actual: dict[str, float | None] = {
        "LB0": instance.lb0,
        "e_min": instance.e_min,
        "e_max": instance.e_max,
        "CSR": instance.csr,
    }
    # Other generators fill the header by rules of their own, so it binds only beside an energy block.
    if "LB0" in file.stated:
        actual |= {
            "horizon": instance.horizon,
            "MPM-Time": instance.lb0,
            "#jobs": len(instance.jobs) - 2,
        }
    for key, value in actual.items():
        if key in file.stated and not _agrees(file.stated[key].text, value):
            text, line = file.stated[key]
            shown = f"{value:.6e}" if isinstance(value, float) else value
            yield f"{locate(file.place, line)}: {key} is stated as {text}, but it is {shown}"


def check_instance(file: InstanceFile) -> Validation:
    """Everything that can be said of one file."""
    instance = file.instance
    if instance is None:
        return Validation(file.name, file.place, (str(file.error),))
    problems = (
        *infeasibility(instance),
        *_stated_problems(file, instance),
        *model_problems(instance),
    )
    facts = manifest.facts(instance)
    return Validation(
        facts.pop("name"), file.place, problems, **facts, notes=file.notes
    )


def mark_clashes(verdicts: Iterable[Validation]) -> list[Validation]:
    """Make an instance invalid if an earlier, different one has its name: no solution could tell them apart."""
    first_named: dict[str, Validation] = {}
    marked = []
    for verdict in verdicts:
        first = (
            first_named.setdefault(name_key(verdict.instance), verdict)
            if verdict.fingerprint
            else verdict
        )
        if first.fingerprint == verdict.fingerprint:
            marked.append(verdict)
        else:
            clash = name_clash(verdict.instance, verdict.place, first.place)
            marked.append(replace(verdict, problems=(*verdict.problems, str(clash))))
    return marked


def check_instances(
    files: Iterable[InstanceFile], manifests: list[Source]
) -> list[Validation]:
    """Check each file, then each manifest (read after ``files`` is exhausted) against the files beside it."""
    verdicts = mark_clashes(map(check_instance, files))
    for source in manifests:
        try:
            with located(source.place):
                entries = manifest.parse(source.text()).entries
        except InputError as error:
            verdicts.append(Validation(MANIFEST, source.place, (str(error),)))
            continue
        folder = source.place[: -len(MANIFEST)]
        for index, verdict in enumerate(verdicts):
            if verdict.place.startswith(folder) and not {"/", "\\"} & set(
                verdict.place[len(folder) :]
            ):
                found = tuple(
                    _manifest_problems(verdict, entries.pop(verdict.instance, None))
                )
                verdicts[index] = replace(verdict, problems=verdict.problems + found)
        verdicts += [
            Validation(
                name, source.place, ("listed in the manifest, but its file is missing",)
            )
            for name in entries
        ]
    return sorted(verdicts, key=lambda verdict: natural_key(verdict.instance))


def _manifest_problems(
    verdict: Validation, entry: dict[str, Any] | None
) -> Iterator[str]:
    if verdict.fingerprint is None:
        return
    if entry is None:
        yield "not listed in the manifest of its folder"
    elif entry.get("fingerprint") != verdict.fingerprint:
        yield f"the fingerprint is {verdict.fingerprint}, but the manifest has {entry.get('fingerprint')}"
    else:
        for key in ("lb0", "e_min", "e_max", "csr"):
            if not _agrees(entry.get(key), getattr(verdict, key)):
                yield f"the manifest states {key} as {entry.get(key)}, but it is {getattr(verdict, key)}"

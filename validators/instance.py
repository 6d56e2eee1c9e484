"""The verdict on instances: executable modes, stated values and the energy model."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace

from psplib_energy.formats.files.sources import Source, natural_key
from psplib_energy.formats.instances.instance_files import (
    MANIFEST,
    InstanceFile,
    name_clash,
    name_key,
)
from psplib_energy.formats.stored import manifest
from psplib_energy.model import InputError, Instance
from psplib_energy.model.errors import located
from psplib_energy.validators.energy_model import model_problems
from psplib_energy.validators.stated_values import header_problems, manifest_problems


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
        What the reader added or left out, such as a release date. A note does not
        make it invalid.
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
    """Plain reasons why no schedule can exist. Finding none proves nothing."""
    for number, job in enumerate(instance.jobs, 1):
        if not any(map(instance.can_run, job.modes)):
            reason = _first_excess(job.modes[0].demands, instance.capacities)
            yield f"job {number} has no executable mode: mode 1 {reason}"
    for resource, limit in enumerate(instance.limits):
        least = _least_consumption(instance, resource)
        if least > limit:
            yield (
                f"the jobs need at least {least} of N {resource + 1}, "
                f"above its limit of {limit}"
            )


def _first_excess(demands: Sequence[int], capacities: Sequence[int]) -> str:
    """The first demand that passes its capacity, in words. There must be one."""
    pairs = enumerate(zip(demands, capacities, strict=True), 1)
    return next(
        f"demands {demand} of R {number}, above its capacity of {capacity}"
        for number, (demand, capacity) in pairs
        if demand > capacity
    )


def _least_consumption(instance: Instance, resource: int) -> int:
    if resource == instance.energy_resource:
        return instance.e_min or 0  # already at hand
    return sum(
        min([mode.consumption[resource] for mode in job.modes]) for job in instance.jobs
    )


def check_instance(file: InstanceFile) -> Validation:
    """Everything that can be said of one file."""
    instance = file.instance
    if instance is None:
        return Validation(file.name, file.place, (str(file.error),))
    problems = (
        *infeasibility(instance),
        *header_problems(file, instance),
        *model_problems(instance),
    )
    facts = manifest.facts(instance)
    name = facts.pop("name")
    return Validation(name, file.place, problems, **facts, notes=file.notes)


def _with_problems(verdict: Validation, problems: Iterable[str]) -> Validation:
    return replace(verdict, problems=(*verdict.problems, *problems))


def mark_clashes(verdicts: Iterable[Validation]) -> list[Validation]:
    """Make an instance invalid if an earlier, different one has its name.

    No solution could tell the two apart.
    """
    first_named: dict[str, Validation] = {}
    marked = []
    for verdict in verdicts:
        if verdict.fingerprint:
            first = first_named.setdefault(name_key(verdict.instance), verdict)
            if first.fingerprint != verdict.fingerprint:
                clash = name_clash(verdict.instance, verdict.place, first.place)
                verdict = _with_problems(verdict, [str(clash)])
        marked.append(verdict)
    return marked


def _lies_directly_in(folder: str, place: str) -> bool:
    name = place[len(folder) :]
    return place.startswith(folder) and "/" not in name and "\\" not in name


def _check_manifest(source: Source, verdicts: list[Validation]) -> None:
    """Add to the verdicts what a manifest says of the files beside it."""
    try:
        with located(source.place):
            unseen = manifest.parse(source.text()).entries
    except InputError as error:
        verdicts.append(Validation(MANIFEST, source.place, (str(error),)))
        return
    folder = source.place[: -len(MANIFEST)]
    for index, verdict in enumerate(verdicts):
        if _lies_directly_in(folder, verdict.place):
            entry = unseen.pop(verdict.instance, None)
            if verdict.fingerprint is not None:
                problems = manifest_problems(asdict(verdict), entry)
                verdicts[index] = _with_problems(verdict, problems)
    missing = ("listed in the manifest, but its file is missing",)
    verdicts.extend(Validation(name, source.place, missing) for name in unseen)


def check_instances(
    files: Iterable[InstanceFile], manifests: list[Source]
) -> list[Validation]:
    """Check each file, then each manifest against the files beside it.

    ``manifests`` is read only after ``files`` is exhausted, which may fill it.
    """
    verdicts = mark_clashes(map(check_instance, files))
    for source in manifests:
        _check_manifest(source, verdicts)
    return sorted(verdicts, key=lambda verdict: natural_key(verdict.instance))

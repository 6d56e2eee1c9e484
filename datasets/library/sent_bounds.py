"""The verdict on each certificate that is sent to a library."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from psplib_energy.datasets.library.changes import Draft
from psplib_energy.datasets.library.intake import UNKNOWN
from psplib_energy.datasets.library.standings import is_improved_by
from psplib_energy.datasets.library.store import Store
from psplib_energy.formats.stored.library_bounds import Bounds, StoredBound
from psplib_energy.model import InputError, Instance, Objective
from psplib_energy.model.certificate import CERTIFICATE, Certificate
from psplib_energy.model.errors import excerpt
from psplib_energy.model.version import VERSION
from psplib_energy.validators.certificates.verdict import check_certificate

NEW_BOUND = "new bound"
NO_STRONGER = "no stronger"
INVALID = "invalid"


@dataclass(frozen=True)
class BoundVerdict:
    """What a library says to one certificate.

    Attributes
    ----------
    verdict
        ``new bound`` or ``no stronger`` if the checker confirms it. Otherwise
        ``invalid`` or ``unknown instance``.
    bound, cost_bound
        What the checker recomputes: as η, makespan or energy cost, and as an integer.
    """

    instance: str
    verdict: str
    problems: tuple[str, ...] = ()
    bound: float | None = None
    cost_bound: int | None = None

    @property
    def rejected(self) -> bool:
        return self.verdict not in (NEW_BOUND, NO_STRONGER)


def checked_cost(instance: Instance, certificate: Certificate) -> int:
    """The bound that a certificate proves on the objective by which a library ranks."""
    objective = Objective.of(instance).name
    if certificate.objective != objective:
        raise InputError(
            f"the certificate is for {excerpt(certificate.objective)}",
            f"The library ranks this instance by {objective}.",
        )
    check = check_certificate(instance, certificate)
    if check.problems:
        raise InputError(check.problems[0])
    if check.cost_bound is None:
        raise InputError("it proves that there is no schedule, which is no bound")
    return check.cost_bound


def assess_certificates(
    store: Store, sent: Iterable[tuple[str, Certificate]]
) -> tuple[list[BoundVerdict], list[tuple[str, Certificate]]]:
    """The verdicts, and each instance's best new certificate with its author."""
    standings = {standing.instance: standing for standing in store.standings()}
    instances = {instance.name: instance for instance in store.instances()}
    names = {instance.fingerprint: name for name, instance in instances.items()}
    verdicts = []
    best = {}
    for author, certificate in sent:
        name = certificate.instance
        if name not in instances:
            name = names.get(certificate.fingerprint, name)
        if name not in instances:
            problem = "the library has no instance of this name"
            verdicts.append(BoundVerdict(name, UNKNOWN, (problem,)))
            continue
        try:
            cost = checked_cost(instances[name], certificate)
        except InputError as error:
            verdicts.append(BoundVerdict(name, INVALID, (str(error),)))
            continue
        proven = replace(certificate, instance=name, cost_bound=cost)
        row = certified_bound(proven, "its path", author)
        is_new = is_improved_by(standings[name], row)
        if is_new:
            best[name] = author, proven
            standings[name] = replace(
                standings[name], cost_bound=cost, certificate=row.certificate
            )
        value = Objective.of(instances[name]).value(cost)
        verdict = NEW_BOUND if is_new else NO_STRONGER
        verdicts.append(BoundVerdict(name, verdict, (), value, cost))
    return verdicts, list(best.values())


def certified_bound(
    certificate: Certificate, path: str = "", author: str = "", work: int | None = None
) -> StoredBound:
    """The line for a checked certificate, which is stored or which ``work`` repeats."""
    assert certificate.cost_bound is not None
    return StoredBound(
        instance=certificate.instance,
        fingerprint=certificate.fingerprint,
        cost=certificate.cost_bound,
        method=CERTIFICATE,
        budget="",
        seed=0,
        version=VERSION,
        work=work,
        certificate=path,
        author=author,
    )


def add_certified(draft: Draft, checked: Iterable[tuple[str, Certificate]]) -> None:
    """Add checked certificates, each with its author, and their bounds to a change."""
    rows = [
        certified_bound(certificate, draft.add_certificate(certificate), author)
        for author, certificate in checked
    ]
    draft.add(Bounds(tuple(rows)))

"""Rechecking a whole library from its files."""

from collections.abc import Iterator

from psplib_energy.datasets.library.standings import standings
from psplib_energy.datasets.library.store import Store, listing_of
from psplib_energy.formats.stored import library_files
from psplib_energy.formats.stored.library_files import StoredBound, Submission
from psplib_energy.model import InputError, Instance
from psplib_energy.validators.solution import check_solution

_ALTERED = (
    "the content does not match the file's name, so it was changed after it was stored"
)


def audit(store: Store) -> Iterator[str]:
    """Everything that is wrong. Bounds are checked against the schedules; they are not proven again."""
    instances = {
        name: found
        for name, found in store.opened.items()
        if isinstance(found, Instance)
    }
    yield from (
        str(found) for found in store.opened.values() if isinstance(found, InputError)
    )
    for listing in store.catalogue.listings:
        if listing.name in instances and listing != listing_of(
            instances[listing.name], listing.set
        ):
            yield f"{library_files.CATALOGUE}: the figures of {listing.name} are not the instance's"
    submissions: list[Submission] = []
    bounds: list[StoredBound] = []
    for path in store.files("submissions") + store.files("bounds"):
        try:
            if path.parent.name == "bounds":
                bounds += (own := library_files.read_bounds(path))
                expected, problems = (
                    library_files.bounds_file(own)[0],
                    _bound_problems(own, instances),
                )
            else:
                submissions.append(sent := library_files.read_submission(path))
                expected, problems = sent.file_name, _solution_problems(sent, instances)
        except InputError as error:
            yield str(error)
            continue
        if path.name != expected:
            yield f"{path}: {_ALTERED}"
        yield from (f"{path}: {problem}" for problem in problems)
    for standing in standings(store.catalogue.listings, submissions, bounds):
        if standing.record and standing.record.cost < standing.cost_bound:
            yield (
                f"ALARM: {standing.instance} has a schedule of cost {standing.record.cost}, "
                f"below its bound of {standing.cost_bound}"
            )


def _solution_problems(
    sent: Submission, instances: dict[str, Instance]
) -> Iterator[str]:
    for solution in sent.solutions:
        if solution.instance not in instances:
            yield f"{solution.instance}: there is no such instance to check it against"
            continue
        score = check_solution(instances[solution.instance], solution)
        yield from (f"{solution.instance}: {problem}" for problem in score.problems)
        if score.valid and score.solution != solution:
            yield f"{solution.instance}: the fingerprint, the energy or a dummy job is missing"


def _bound_problems(
    bounds: list[StoredBound], instances: dict[str, Instance]
) -> Iterator[str]:
    for bound in bounds:
        if (
            bound.instance not in instances
            or instances[bound.instance].fingerprint != bound.fingerprint
        ):
            yield f"{bound.instance}: the bound belongs to no instance of this library"

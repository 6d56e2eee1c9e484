"""Rechecking a whole library from its files."""

from collections.abc import Iterable, Iterator

from psplib_energy.datasets.library.standings import standings
from psplib_energy.datasets.library.store import Store, listing_of
from psplib_energy.formats.stored import library_files
from psplib_energy.formats.stored.library_files import Listing, StoredBound, Submission
from psplib_energy.model import InputError, Instance
from psplib_energy.validators.solution import check_solution

_ALTERED = (
    "the content does not match the file's name, so it was changed after it was stored"
)


def audit(store: Store) -> Iterator[str]:
    """Everything that is wrong.

    Bounds are checked against the schedules; they are not proven again.
    """
    instances: dict[str, Instance] = {}
    for name, opened in store.opened.items():
        if isinstance(opened, InputError):
            yield str(opened)
        else:
            instances[name] = opened
    listings = store.catalogue.listings
    yield from _listing_problems(listings, instances)

    submissions: list[Submission] = []
    bounds: list[StoredBound] = []
    for path in store.files("submissions") + store.files("bounds"):
        try:
            if path.parent.name == "bounds":
                file_bounds = library_files.read_bounds(path)
                bounds += file_bounds
                expected_name, _ = library_files.bounds_file(file_bounds)
                problems = _bound_problems(file_bounds, instances)
            else:
                submission = library_files.read_submission(path)
                submissions.append(submission)
                expected_name = submission.file_name
                problems = _solution_problems(submission, instances)
        except InputError as error:
            yield str(error)
            continue
        if path.name != expected_name:
            yield f"{path}: {_ALTERED}"
        yield from (f"{path}: {problem}" for problem in problems)

    for standing in standings(listings, submissions, bounds):
        record = standing.record
        if record and record.cost < standing.cost_bound:
            yield (
                f"ALARM: {standing.instance} has a schedule of cost {record.cost}, "
                f"below its bound of {standing.cost_bound}"
            )


def _listing_problems(
    listings: Iterable[Listing], instances: dict[str, Instance]
) -> Iterator[str]:
    for listing in listings:
        instance = instances.get(listing.name)
        if instance is not None and listing != listing_of(instance, listing.set):
            yield (
                f"{library_files.CATALOGUE}: the figures of {listing.name} are not "
                "the instance's"
            )


def _solution_problems(
    submission: Submission, instances: dict[str, Instance]
) -> Iterator[str]:
    for solution in submission.solutions:
        if solution.instance not in instances:
            yield f"{solution.instance}: there is no such instance to check it against"
            continue
        score = check_solution(instances[solution.instance], solution)
        yield from (f"{solution.instance}: {problem}" for problem in score.problems)
        if score.valid and score.solution != solution:
            yield (
                f"{solution.instance}: the fingerprint, the energy or a dummy job is "
                "missing"
            )


def _bound_problems(
    bounds: list[StoredBound], instances: dict[str, Instance]
) -> Iterator[str]:
    for bound in bounds:
        instance = instances.get(bound.instance)
        if instance is None or instance.fingerprint != bound.fingerprint:
            yield f"{bound.instance}: the bound belongs to no instance of this library"

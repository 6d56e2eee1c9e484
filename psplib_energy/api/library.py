"""The public face of a library, which draws on datasets, solvers and reports."""

from collections.abc import Callable, Iterable, Sequence

from psplib_energy.datasets.library import audit, creation, intake
from psplib_energy.datasets.library.intake import Verdict
from psplib_energy.datasets.library.standings import Standing
from psplib_energy.datasets.library.store import Store
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.formats.solutions.entry import Entry
from psplib_energy.formats.solutions.solution_files import Solutions, entries
from psplib_energy.formats.stored.library_files import StoredBound
from psplib_energy.formats.stored.runs import provenance
from psplib_energy.model.errors import notes
from psplib_energy.model.result import Result

OURS = "psplib-energy"


class Library:
    """A benchmark collection: instances, submissions and bounds as plain text files.

    Parameters
    ----------
    folder
        An existing library.
    mirror
        Where to fetch a standard set from, if the library has one that is not in the
        cache.
    """

    def __init__(self, folder: PathLike, *, mirror: str | None = None) -> None:
        self._store = Store(folder, mirror)

    @classmethod
    def init(
        cls,
        folder: PathLike,
        *instances: PathLike,
        name: str | None = None,
        empty: bool = False,
        mirror: str | None = None,
        energy_resource: str | None = None,
    ) -> "Library":
        """Make a library of set names, folders, archives or files.

        Unless ``empty``, it starts from the shipped records.
        """
        creation.create(folder, instances, name, mirror, energy_resource, empty)
        return cls(folder, mirror=mirror)

    def submit(
        self,
        solutions: Solutions,
        *,
        author: str | None = None,
        method: str | None = None,
        budget: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> list[Verdict]:
        """Give each solution a verdict and store the valid ones.

        Credits that a file states need not be repeated.
        """
        credits = {
            "author": author,
            "method": method,
            "budget": budget,
            "reference": reference,
        }
        verdicts, submissions = intake.assess(self._store, entries(solutions), credits)
        for submission in submissions:
            if self._store.holds(submission):
                notes.warning(
                    "This submission is in the library already, so nothing changes."
                )
            elif not dry_run:
                self._store.add_submission(submission)
        return verdicts

    def status(self) -> list[Standing]:
        """Each instance's record, history and bound, derived from the current files."""
        return self._store.standings()

    def verify(self) -> list[str]:
        """Recheck all instances and schedules on disk, and return the problems."""
        return list(audit.audit(Store(self._store.folder, self._store.mirror)))

    def bound(
        self,
        *,
        time_limit: float | None = None,
        workers: int | None = None,
        progress: Callable[[int, int], object] = lambda done, total: None,
    ) -> None:
        """Prove bounds for the instances that are still open.

        They come from the LP, or from ``exact`` if there is a ``time_limit`` for each.
        """
        from psplib_energy.solvers.running.campaign import plan_campaign, run_campaign

        unproven = {
            standing.instance for standing in self.status() if not standing.optimal
        }
        instances = [
            instance
            for instance in self._store.instances()
            if instance.name in unproven
        ]
        results: list[Result] = []

        def collect(result: Result) -> None:
            results.append(result)
            progress(len(results), len(instances))

        method = "exact" if time_limit else "bound"
        try:
            tasks = plan_campaign(instances, [method], time_limit=time_limit)
            run_campaign(tasks, workers=workers, on_result=collect)
        finally:
            adopt_runs(self._store, results)

    def site(self, folder: PathLike) -> None:
        """Write static pages.

        They hold leaderboards, instance tables, and each record's Gantt chart and
        download.
        """
        from psplib_energy.reports.pages.site import write_site

        write_site(self._store, folder)


def adopt_runs(store: Store, results: Sequence[Result], method: str = "exact") -> None:
    """Store the records and bounds that our own runs add to a library.

    The runs must be under each instance's default objective.
    """
    standings = {standing.instance: standing for standing in store.standings()}
    bounds = _stronger_bounds(results, standings)
    credits: dict[str, str | None] = {"author": OURS, "method": method}
    _, submissions = intake.assess(store, _improvements(results, standings), credits)
    for submission in submissions:
        store.add_submission(submission)
    store.add_bounds(bounds)


def _stronger_bounds(
    results: Sequence[Result], standings: dict[str, Standing]
) -> list[StoredBound]:
    """Each instance's strongest bound, if it beats the library's."""

    def strongest_first(result: Result) -> tuple[int, str, int]:
        return -(result.cost_bound or 0), result.solver, result.seed

    bounds: dict[str, StoredBound] = {}
    for result in sorted(results, key=strongest_first):
        name = result.instance
        if name in bounds or not result.cost_bound:
            continue
        if result.cost_bound > standings[name].cost_bound:
            budget = provenance(vars(result))["budget"]
            bounds[name] = StoredBound(
                name,
                result.fingerprint,
                result.cost_bound,
                result.solver,
                budget,
                result.seed,
                result.version,
            )
    return [bounds[name] for name in standings if name in bounds]


def _improvements(
    results: Sequence[Result], standings: dict[str, Standing]
) -> Iterable[Entry]:
    """The schedules that beat the library's records."""
    for result in results:
        record = standings[result.instance].record
        if result.cost is not None and (record is None or result.cost < record.cost):
            yield Entry(
                result.instance,
                solution=result.solution,
                provenance=provenance(vars(result)),
            )

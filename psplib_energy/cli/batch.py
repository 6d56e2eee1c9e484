"""Reading a batch of instances in which some files are bad."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from psplib_energy.cli.console import say
from psplib_energy.model import InputError, Instance

if TYPE_CHECKING:
    from psplib_energy.formats.files.sources import Source
    from psplib_energy.formats.instances.instance_files import InstanceFile
    from psplib_energy.reports.tables.overview import Overview


class Batch:
    """The instances of some sources.

    A bad file is reported and the rest go on. If none is good, that is an error.
    """

    def __init__(
        self,
        sources: Sequence[str],
        energy_resource: str | None = None,
        mirror: str | None = None,
    ) -> None:
        self.sources = sources
        self.energy_resource = energy_resource
        self.mirror = mirror
        self.failures: list[tuple[str, InputError]] = []
        self.origin: dict[str, str] = {}  # the source of each file, by place
        self.places: dict[str, str] = {}  # the file of each good instance, by name

    def files(
        self, manifests: "list[Source] | None" = None
    ) -> "Iterator[InstanceFile]":
        """Every file, good or bad. ``manifests`` gathers those of the sets."""
        from psplib_energy.datasets.sets import named_sets
        from psplib_energy.formats.instances.instance_files import (
            InstanceFile,
            skips_table,
        )

        has_several_sources = len(self.sources) > 1
        found = False
        for source in self.sources:
            try:
                for file in named_sets.files(
                    source, self.mirror, self.energy_resource, manifests
                ):
                    # A pattern such as `folder/*` may take in a table of results.
                    if has_several_sources and skips_table(file):
                        continue
                    found = True
                    self.origin[file.place] = source
                    yield file
            except InputError as error:
                if not has_several_sources:
                    raise
                found = True
                yield InstanceFile(source, source, error=error)
        if not found and has_several_sources:
            raise InputError(
                "no instances found", "Give instance files, not tables of results."
            )

    def each(
        self,
        work: Callable[[Instance], Any] = lambda instance: instance,
        unique: bool = True,
    ) -> Iterator[Any]:
        """The outcome of ``work`` on each instance, one at a time.

        `source` is then the one that it came from.
        """
        from psplib_energy.formats.instances.instance_files import distinct
        from psplib_energy.model.errors import located

        any_good = False
        for file in distinct(self.files()) if unique else self.files():
            try:
                with located(file.place):
                    outcome = work(file.require())
            except InputError as error:
                self.failures.append((file.name, error))
                continue
            any_good = True
            self.source = self.origin[file.place]
            self.places[file.name] = file.place
            yield outcome
        errors = [error for _, error in self.failures]
        fatal = None if any_good else errors.pop()
        for failure in errors:
            say(f"Error: {failure}")
        if fatal:
            raise fatal

    def load(
        self, check: Callable[[Instance], Any] = lambda instance: instance
    ) -> list[Instance]:
        """All instances that pass ``check``, in the order of their names."""
        from psplib_energy.formats.files.sources import natural_key

        def checked(instance: Instance) -> Instance:
            check(instance)
            return instance

        return sorted(
            self.each(checked), key=lambda instance: natural_key(instance.name)
        )

    def one(self) -> Instance:
        """The only instance. Several are an error."""
        found = self.load()
        if len(found) + len(self.failures) > 1:
            raise InputError(
                "there are several instances here",
                "Name one file, or pick one as in j30:j301_1.",
                place=self.sources[0],
            )
        return found[0]

    def count_failures(self, overview: "Overview", as_json: bool) -> "Overview":
        """Count the bad files in an overview. With any, no mean is the set's score."""
        if not self.failures:
            return overview
        count = len(self.failures)
        summary = overview.summary
        summary["count"] += count
        summary["invalid"] += count
        overview.remarks.append(
            f"Files that could not be used, and are in no figure above: {count:,}."
        )
        if summary.get("complete"):
            summary["complete"] = False
            summary["partial_mean_efficiency"] = summary["mean_efficiency"]
            summary["mean_efficiency"] = None
        if as_json:
            overview.rows += [
                {"instance": name, "valid": False, "problems": [str(error)]}
                for name, error in self.failures
            ]
        return overview

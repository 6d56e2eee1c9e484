"""Options that several commands share, and reading a batch in which some files are bad."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import click

from psplib_energy.cli.console import say
from psplib_energy.cli.suggesting import Choice
from psplib_energy.model import InputError, Instance
from psplib_energy.model.objective import OBJECTIVES
from psplib_energy.reports.tables.table import FORMS

if TYPE_CHECKING:
    from psplib_energy.formats.files.sources import Source
    from psplib_energy.formats.instances.instance_files import InstanceFile
    from psplib_energy.reports.tables.overview import Sheet

Command = TypeVar("Command", bound=Callable[..., Any])


def combined(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


instances_argument = click.argument(
    "sources", metavar="INSTANCES...", nargs=-1, required=True
)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object."
)
mirror_option = click.option(
    "--mirror", metavar="PLACE", help="Folder or base URL with j30.sm.tgz and the like."
)
reading_options = combined(
    click.option(
        "--energy-resource",
        metavar="N1",
        help="The energy resource of .mm files without an energy block.",
    ),
    mirror_option,
)
alpha_option = click.option(
    "--alpha",
    type=float,
    default=0.5,
    show_default=True,
    help="Weight of the makespan in F.",
)
objective_options = combined(
    click.option(
        "--objective",
        type=Choice(OBJECTIVES),
        help="[default: efficiency if there is energy, else makespan]",
    ),
    alpha_option,
)
workers_option = click.option(
    "--workers", type=int, help="Runs at a time.  [default: all cores]"
)
form_option = click.option(
    "--format", "form", type=Choice(FORMS), default="text", show_default=True
)
result_options = combined(
    click.option(
        "--bound",
        "with_bound",
        is_flag=True,
        help="Prove a bound and show the gap to it.",
    ),
    click.option(
        "--report", metavar="FILE.html", help="Also write one self-contained page."
    ),
    json_option,
)


class Batch:
    """The instances of some sources. A bad file is reported and the rest go on; if none is good, that is an error."""

    def __init__(
        self,
        sources: Sequence[str],
        energy_resource: str | None = None,
        mirror: str | None = None,
    ) -> None:
        self.sources, self.energy_resource, self.mirror = (
            sources,
            energy_resource,
            mirror,
        )
        self.failures: list[tuple[str, InputError]] = []
        self.origin: dict[str, str] = {}  # the source of each file, by place
        self.places: dict[str, str] = {}  # the file of each good instance, by name

    def files(
        self, manifests: "list[Source] | None" = None
    ) -> "Iterator[InstanceFile]":
        from psplib_energy.datasets.sets import named_sets
        from psplib_energy.formats.instances.instance_files import (
            InstanceFile,
            skips_table,
        )

        found = False
        for source in self.sources:
            try:
                for file in named_sets.files(
                    source, self.mirror, self.energy_resource, manifests
                ):
                    if len(self.sources) > 1 and skips_table(
                        file
                    ):  # as in `solve folder/*`
                        continue
                    found = True
                    self.origin[file.place] = source
                    yield file
            except InputError as error:
                if len(self.sources) == 1:
                    raise
                found = True
                yield InstanceFile(source, source, error=error)
        if not found and len(self.sources) > 1:
            raise InputError(
                "no instances found", "Give instance files, not tables of results."
            )

    def each(
        self,
        work: Callable[[Instance], Any] = lambda instance: instance,
        unique: bool = True,
    ) -> Iterator[Any]:
        """The outcome of ``work`` on each instance, one at a time. `source` is then the one that it came from."""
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
            any_good, self.source = True, self.origin[file.place]
            self.places[file.name] = file.place
            yield outcome
        for _, failure in self.failures[: None if any_good else -1]:
            say(f"Error: {failure}")
        if not any_good:
            raise self.failures[-1][1]

    def load(
        self, check: Callable[[Instance], Any] = lambda instance: instance
    ) -> list[Instance]:
        """All instances that pass ``check``, in the order of their names."""
        from psplib_energy.formats.files.sources import natural_key

        return sorted(
            self.each(lambda instance: (instance, check(instance))[0]),
            key=lambda own: natural_key(own.name),
        )

    def one(self) -> Instance:
        found = self.load()
        if len(found) + len(self.failures) > 1:
            raise InputError(
                "there are several instances here",
                "Name one file, or pick one as in j30:j301_1.",
                place=self.sources[0],
            )
        return found[0]

    def account(self, sheet: "Sheet", as_json: bool) -> "Sheet":
        """Count the bad files in a sheet. With any of them, no mean is the set's score."""
        if self.failures:
            sheet.summary["count"] += len(self.failures)
            sheet.summary["invalid"] += len(self.failures)
            sheet.remarks.append(
                f"Files that could not be used, and are in no figure above: {len(self.failures):,}."
            )
            if sheet.summary.get("complete"):
                sheet.summary |= {
                    "complete": False,
                    "partial_mean_efficiency": sheet.summary["mean_efficiency"],
                    "mean_efficiency": None,
                }
            if as_json:
                sheet.rows += [
                    {"instance": name, "valid": False, "problems": [str(error)]}
                    for name, error in self.failures
                ]
        return sheet

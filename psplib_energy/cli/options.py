"""Arguments and options that several commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from psplib_energy.cli.suggesting import Choice
from psplib_energy.formats.task_lists.options import parse_capacities
from psplib_energy.model.objective import OBJECTIVES
from psplib_energy.reports.tables.table import FORMS

Command = TypeVar("Command", bound=Callable[..., Any])


def combined(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Several options as one decorator, in the order in which help lists them."""

    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def split_list(
    context: click.Context, option: click.Parameter, value: str | None
) -> list[str] | None:
    """The items of a value that commas, semicolons or spaces separate."""
    if value is None:
        return None
    return value.replace(",", " ").replace(";", " ").split()


instances_argument = click.argument(
    "sources", metavar="INSTANCES...", nargs=-1, required=True
)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object."
)
mirror_option = click.option(
    "--mirror", metavar="PLACE", help="Folder or base URL with j30.sm.tgz and the like."
)
task_list_options = combined(
    click.option(
        "--capacity",
        "capacities",
        metavar="NAME=N",
        multiple=True,
        callback=lambda context, option, texts: parse_capacities(texts),
        help="The capacity of a task list's resource. Repeatable.",
    ),
    click.option(
        "--sheet", metavar="NAME", help="The task list's sheet.  [default: the first]"
    ),
)
reading_options = combined(
    task_list_options,
    click.option(
        "--energy-resource",
        metavar="N1",
        help="The energy resource of .mm files without an energy block.",
    ),
    mirror_option,
)


def _join_subset(context: click.Context, option: click.Parameter, value: Any) -> None:
    """Gather the options of a subset in the one argument ``subset``."""
    given = context.params.setdefault("subset", {})
    if value is not None and value != ():
        given[str(option.name).removeprefix("subset_")] = value


def _subset_option(flag: str, **settings: Any) -> Callable[[Any], Any]:
    # The prefix keeps the parser from mixing these up with a command's own options.
    name = "subset_" + flag.removeprefix("--").replace("-", "_")
    return click.option(
        flag, name, expose_value=False, callback=_join_subset, **settings
    )


def _level_option(name: str, text: str) -> Callable[[Any], Any]:
    return _subset_option(name, metavar="LEVELS", multiple=True, help=text)


# The command gets `subset`: the given ones among the fields of `Subset`.
subset_options = combined(
    _subset_option("--names", metavar="FILE", help="Only the instances listed here."),
    _level_option("--nc", "Only these network complexities, such as 1.5,1.8."),
    _level_option("--rf", "Only these resource factors, such as 1."),
    _level_option("--rs", "Only these resource strengths, such as 0.2:0.5."),
    _subset_option(
        "--sample",
        type=int,
        metavar="N",
        help="Only N instances of each set, stratified by NC, RF and RS.",
    ),
    _subset_option("--sample-seed", type=int, help="Chooses the sample.  [default: 0]"),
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
        help="[default: energy-cost under a tariff, else efficiency if there is "
        "energy, else makespan]",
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
set_folder_option = click.option(
    "-o",
    "--output",
    metavar="DIR",
    required=True,
    help="Folder for the instances and manifest.json.",
)
energy_options = combined(
    click.option("--seed", type=int, help="[default: 0]"),
    click.option(
        "--levels",
        metavar="C,C,...",
        callback=split_list,
        help="Energy levels.  [default: 0.8,1,1.2]",
    ),
    click.option(
        "--energy-range",
        metavar="LOW:HIGH",
        help="Range of the standard energies.  [default: 1:10]",
    ),
    click.option(
        "--energies",
        metavar="CSV",
        help="Standard energies (instance, job, energy) in place of the draw.",
    ),
    click.option(
        "--budget",
        metavar="F",
        help="Limit the energy to e_min + floor(F * (e_max - e_min)).",
    ),
)

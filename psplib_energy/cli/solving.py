"""Commands that run solvers."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from psplib_energy.cli.console import finish, progress, show
from psplib_energy.cli.inputs import (
    Batch,
    instances_argument,
    json_option,
    objective_options,
    reading_options,
    result_options,
    workers_option,
)
from psplib_energy.model import Instance, Objective
from psplib_energy.model.result import Result

if TYPE_CHECKING:
    from psplib_energy.solvers.running.task import Task


def _campaign(
    what: str, tasks: "Sequence[Task]", done: list[Result], **where: Any
) -> list[Result]:
    from psplib_energy.solvers.running.campaign import run_campaign

    with progress(what) as report:

        def count(result: Result) -> None:
            done.append(result)
            report(len(done), len(tasks))

        return run_campaign(tasks, on_result=count, **where)


def prove_bounds(
    instances: Sequence[Instance],
    workers: int | None = None,
    done: list[Result] | None = None,
    **settings: Any,
) -> dict[str, Result]:
    """Each instance's bound, by name. ``done`` gathers the results as they come, for use after Ctrl-C."""
    from psplib_energy.solvers.running.campaign import plan_campaign

    tasks = plan_campaign(instances, ["bound"], **settings)
    results = _campaign(
        "Bounding", tasks, [] if done is None else done, workers=workers
    )
    return {result.instance: result for result in results}


def _list_methods(
    context: click.Context, option: click.Parameter, wanted: bool
) -> None:
    if not wanted:
        return
    from psplib_energy.solvers.running.catalogue import METHODS

    for name, method in METHODS.items():
        if name != "bound":
            extra = " Needs the 'exact' extra." * method.needs_ortools
            click.echo(
                textwrap.fill(
                    method.description + extra,
                    100,
                    initial_indent=f"{name:<10}",
                    subsequent_indent=" " * 10,
                )
            )
            for key, known in method.parameters.items():
                default = (
                    known.default
                    if isinstance(known.default, str)
                    else f"{known.default:.4g}"
                )
                click.echo(
                    f"{'':12}{f'{key}={default}':<22}{known.meaning}"
                    + f" ({', '.join(known.choices)})" * bool(known.choices)
                )
    context.exit()


def _pairs(
    context: click.Context, option: click.Parameter, values: tuple[str, ...]
) -> dict[str, str]:
    if not all("=" in value for value in values):
        raise click.BadParameter("write it as NAME=VALUE.")
    return {
        key.strip().replace("-", "_"): text.strip()
        for key, _, text in (value.partition("=") for value in values)
    }


@click.command(short_help="Run solvers, and keep every run.")
@instances_argument
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    help="Folder for the best solutions and runs.jsonl. A rerun does only what is missing.",
)
@click.option(
    "--solver",
    "solvers",
    metavar="NAME",
    multiple=True,
    help="A method or module:function; may be repeated or a comma list.  [default: memetic]",
)
@click.option(
    "--list",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_methods,
    help="Describe the methods and their parameters.",
)
@click.option("--schedules", type=int, help="Budget of a run, in schedules.")
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Budget of a run, in seconds."
)
@click.option("--seed", type=int, default=0, show_default=True)
@click.option(
    "--runs",
    type=int,
    default=1,
    show_default=True,
    help="Runs per instance and solver, with consecutive seeds.",
)
@click.option(
    "--set",
    "parameters",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_pairs,
    help="Change a method's parameter.",
)
@objective_options
@workers_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster.")
@reading_options
@result_options
def solve(
    sources: tuple[str, ...],
    solvers: tuple[str, ...],
    report: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Solve instances. Every schedule passes the validator. On Ctrl-C the best so far is kept and shown.

    \b
    Examples:
      psplib-energy solve j30 -o results
      psplib-energy solve j30 -o results --solver tp-ga,memetic --schedules 5000 --runs 3
    """
    from psplib_energy.reports.tables.result_overviews import best_runs, solve_sheet
    from psplib_energy.solvers.running.campaign import plan_campaign

    batch = Batch(sources, options.pop("energy_resource"), options.pop("mirror"))
    where = {
        "folder": options.pop("output"),
        "workers": options.pop("workers"),
        "scheduler": options.pop("scheduler"),
    }
    goal, with_bound = (
        {key: options[key] for key in ("objective", "alpha")},
        options.pop("with_bound"),
    )
    instances = batch.load(lambda instance: Objective.of(instance, goal["objective"]))
    names = [
        name.strip() for listed in solvers or ("memetic",) for name in listed.split(",")
    ]
    tasks = plan_campaign(instances, names, **options)
    proofs = prove_bounds(instances, where["workers"], **goal) if with_bound else {}
    done: list[Result] = []
    try:
        results = _campaign("Solving", tasks, done, **where)
    except KeyboardInterrupt:
        show(solve_sheet(instances, done, proofs), as_json)
        raise
    sheet = batch.account(solve_sheet(instances, results, proofs), as_json)
    if report:
        from psplib_energy.reports.pages.rendering import write_report

        write_report(
            report,
            "Results",
            sheet,
            instances,
            [own.solution for own in best_runs(results).values() if own.solution],
        )
    show(sheet, as_json)
    finish(not sheet.summary["invalid"] and not sheet.summary["failed_runs"])


@click.command(short_help="Prove a limit on the efficiency.")
@instances_argument
@click.option(
    "--plain",
    is_flag=True,
    help="Only the LP on precedence and work content: quicker and weaker.",
)
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="Per instance; what is proven by then stands.",
)
@objective_options
@workers_option
@reading_options
@json_option
def bound(
    sources: tuple[str, ...],
    plain: bool,
    energy_resource: str | None,
    mirror: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Prove an upper limit on the efficiency, or a lower one on another objective. Needs the 'exact' extra.

    \b
    Example:
      psplib-energy bound j30
    """
    from psplib_energy.reports.tables.result_overviews import bound_sheet

    batch = Batch(sources, energy_resource, mirror)
    instances = batch.load(
        lambda instance: Objective.of(instance, options["objective"])
    )
    done: list[Result] = []
    try:
        proofs = prove_bounds(
            instances,
            done=done,
            parameters={"tighten": "no" if plain else "yes"},
            **options,
        )
    except KeyboardInterrupt:
        proofs = {result.instance: result for result in done}
        show(
            bound_sheet(
                [instance for instance in instances if instance.name in proofs], proofs
            ),
            as_json,
        )
        raise
    sheet = batch.account(bound_sheet(instances, proofs), as_json)
    show(sheet, as_json)
    finish(not sheet.summary["invalid"])


@click.command(short_help="Find the makespan-energy trade-off.")
@click.argument("source", metavar="INSTANCE")
@click.option(
    "-o", "--output", metavar="FILE", help="Write the points' schedules as JSON Lines."
)
@click.option(
    "--plot", "picture", metavar="FILE", help="Draw the front as .png, .pdf or .svg."
)
@click.option(
    "--time-limit", type=float, default=20.0, show_default=True, metavar="SECONDS"
)
@click.option("--seed", type=int, default=0, show_default=True)
@reading_options
@json_option
def front(
    source: str,
    output: str | None,
    picture: str | None,
    time_limit: float,
    seed: int,
    as_json: bool,
    **reading: Any,
) -> None:
    """Find the non-dominated makespan-energy points of one instance, and mark those that are proven.

    On Ctrl-C the points found so far are kept and shown.

    \b
    Example:
      psplib-energy front j30:j301_1 --plot front.png
    """
    from psplib_energy.api import write
    from psplib_energy.reports.pictures import plotting
    from psplib_energy.reports.tables.overview import Sheet, plural
    from psplib_energy.solvers.exact import front as fronts

    if picture:
        plotting.picture_format(picture)
    points, interrupted = fronts.find_front(
        Batch([source], **reading).one(), time_limit, seed
    )
    if output and points:
        write([point.solution for point in points], output, format="json")
    if picture and points:
        plotting.plot(points, picture)
    rows = [
        vars(point)
        | {
            "instance": point.solution.instance,
            "valid": True,
            "modes": point.solution.modes,
            "starts": point.solution.starts,
        }
        for point in points
    ]
    for row in rows:
        del row["solution"]
    proven = sum(point.proven for point in points)
    remark = f"{plural(len(points), 'point')}, {proven} proven to be non-dominated."
    show(
        Sheet(
            rows,
            "makespan energy efficiency proven",
            {"count": len(points), "proven": proven},
            [remark],
        ),
        as_json,
    )
    if interrupted:
        raise KeyboardInterrupt
    finish(bool(points))

"""The ``library`` commands."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import click

from psplib_energy.cli import spelling, suggesting
from psplib_energy.cli.console import finish, progress, show
from psplib_energy.cli.options import (
    instances_argument,
    json_option,
    mirror_option,
    reading_options,
    workers_option,
)

if TYPE_CHECKING:
    from psplib_energy.api.library import Library
    from psplib_energy.datasets.library.intake import Verdict
    from psplib_energy.reports.tables.overview import Overview

_folder_argument = click.argument("folder", metavar="DIR")


def _open(folder: str, mirror: str | None = None) -> "Library":
    from psplib_energy.api.library import Library

    return Library(folder, mirror=mirror)


def _summarise(opened: "Library") -> None:
    from psplib_energy.reports.tables.records import standings_overview

    click.echo("\n".join(standings_overview(opened.status()).remarks))


@click.group(
    cls=suggesting.Group, short_help="Keep a collection of instances with its records."
)
def library() -> None:
    """Keep a benchmark collection: a folder of plain text with instances, submissions
    and bounds.

    \b
    Example:
      psplib-energy library init my-library j30
    """


@library.command(short_help="Make a library.")
@_folder_argument
@instances_argument
@click.option("--name", help="The title of its site.  [default: the folder's name]")
@click.option("--empty", is_flag=True, help="Do not start from the shipped records.")
@reading_options
def init(folder: str, sources: tuple[str, ...], **options: Any) -> None:
    """Make a library. Named sets are referred to; any other instances are copied into
    it.

    \b
    Example:
      psplib-energy library init my-library j30 j60
    """
    from psplib_energy.api.library import Library

    _summarise(Library.init(folder, *sources, **options))


@library.command(short_help="Check solutions and store the valid ones.")
@_folder_argument
@click.argument("solutions", metavar="SOLUTIONS...", nargs=-1, required=True)
@click.option("--author", help="Required unless the file names its authors.")
@click.option("--method", required=True)
@click.option("--budget", help='The effort, such as "5000 schedules".')
@click.option("--reference", help="A paper or a link.")
@click.option("--dry-run", is_flag=True, help="Give the verdicts and store nothing.")
@mirror_option
@json_option
def submit(
    folder: str,
    solutions: tuple[str, ...],
    mirror: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Give each solution a verdict, and store the valid ones. Submitting the same again
    changes nothing.

    \b
    Example:
      psplib-energy library submit my-library results --author "My group" --method "tabu search"
    """  # noqa: E501
    verdicts = _open(folder, mirror).submit(solutions, **options)
    overview = _verdict_overview(verdicts)
    if options["dry_run"]:
        overview.remarks.append("This was a dry run, so nothing was stored.")
    show(overview, as_json)
    finish(not overview.summary["invalid"] and not overview.summary["alarms"])


def _verdict_overview(verdicts: "list[Verdict]") -> "Overview":
    """A row for each schedule of a submission, and the count of each verdict."""
    from psplib_energy.datasets.library import intake
    from psplib_energy.reports.tables.overview import Overview

    counts = Counter(verdict.verdict for verdict in verdicts)
    rows = [
        vars(verdict) | {"valid": verdict.makespan is not None}
        for verdict in verdicts
        if verdict.verdict != intake.NO_SCHEDULE
    ]
    valid = sum(row["valid"] for row in rows)
    summary = {
        "count": len(rows),
        "valid": valid,
        "invalid": len(rows) - valid,
        "missing": 0,
        "alarms": sum(verdict.alarm for verdict in verdicts),
        "verdicts": counts,
    }
    tally = "; ".join(f"{verdict}: {count:,}" for verdict, count in counts.items())
    remarks = [f"{tally}."]
    unproven = sum(
        verdict.claims_optimal and not verdict.optimal for verdict in verdicts
    )
    if unproven:
        remarks.append(
            "Claims of optimality that no bound of the library meets, and that do "
            f"not count: {unproven:,}."
        )
    columns = "instance verdict makespan energy efficiency optimal"
    return Overview(rows, columns, summary, remarks)


@library.command(short_help="Show the records and the leaderboard.")
@_folder_argument
@json_option
def status(folder: str, as_json: bool) -> None:
    """Show each instance's record and bound, and each set's leaderboard.

    \b
    Example:
      psplib-energy library status my-library
    """
    from psplib_energy.datasets.library.standings import leaderboards
    from psplib_energy.datasets.library.store import Store
    from psplib_energy.reports.tables.leaderboards import ranking_tables
    from psplib_energy.reports.tables.records import standings_overview

    store = Store(folder)
    overview = standings_overview(store.standings())
    boards = leaderboards(store.catalogue.listings, store.submissions())
    overview.summary["leaderboard"] = {
        name: [vars(rank) for rank in ranks] for name, ranks in boards.items()
    }
    show(overview, as_json)
    if not as_json:
        for name, ranks in boards.items():
            title = click.format_filename(name)
            for table in ranking_tables(ranks):
                click.echo(f"\n{title}: {spelling.render(table)}", nl=False)
    finish(not overview.summary["invalid"])


@library.command(short_help="Recheck the whole library from its files.")
@_folder_argument
@mirror_option
@json_option
def verify(folder: str, mirror: str | None, as_json: bool) -> None:
    """Recheck every instance, every stored schedule, and every record against its
    bound.

    \b
    Example:
      psplib-energy library verify my-library
    """
    from psplib_energy.reports.tables.overview import Overview, plural

    problems = _open(folder, mirror).verify()
    verdict = "The library is valid."
    if problems:
        verdict = f"The library has {plural(len(problems), 'problem')}."
    summary = {"invalid": len(problems), "problems": problems}
    show(Overview([], "", summary, [*problems, verdict]), as_json)
    finish(not problems)


@library.command(short_help="Prove bounds for the open instances.")
@_folder_argument
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="Run `exact` this long on each, and store its records too.",
)
@workers_option
@mirror_option
def bound(folder: str, mirror: str | None, **options: Any) -> None:
    """Prove and store bounds, by LP or with `exact`. Only these make a record optimal.
    Needs the 'exact' extra.

    \b
    Example:
      psplib-energy library bound my-library --time-limit 10
    """
    opened = _open(folder, mirror)
    with progress("Bounding") as report:
        opened.bound(progress=report, **options)
    _summarise(opened)


@library.command(short_help="Render the leaderboard site.")
@_folder_argument
@click.option(
    "-o", "--output", metavar="OUT", required=True, help="Folder for the pages."
)
@mirror_option
def site(folder: str, output: str, mirror: str | None) -> None:
    """Render static pages that work from disk and on GitHub Pages.

    \b
    Example:
      psplib-energy library site my-library -o site
    """
    _open(folder, mirror).site(output)
    click.echo(f"Open {click.format_filename(output)}/index.html")

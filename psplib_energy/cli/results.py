"""Commands that set results beside others: the shipped records, other runs, and the papers."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from psplib_energy.cli import spelling
from psplib_energy.cli.console import finish, progress, say, show
from psplib_energy.cli.inputs import (
    Batch,
    form_option,
    json_option,
    mirror_option,
    reading_options,
    workers_option,
)
from psplib_energy.reports.tables.table import Table


def _print(tables: Sequence[Table], form: str, as_json: bool) -> None:
    if as_json:
        click.echo(
            json.dumps(
                {
                    "tables": [
                        {"title": t.title, "caption": t.caption, "rows": t.rows}
                        for t in tables
                    ]
                }
            )
        )
    else:
        click.echo(
            "\n".join(spelling.render(table, form) for table in tables), nl=False
        )


@click.command(short_help="Show the shipped best-known results.")
@click.argument("names", metavar="SET...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="DIR", help="Write the solutions as JSON.")
@click.option(
    "--verify",
    is_flag=True,
    help="Recheck every schedule against the set, which is fetched if need be.",
)
@mirror_option
@json_option
def best(
    names: tuple[str, ...],
    output: str | None,
    verify: bool,
    mirror: str | None,
    as_json: bool,
) -> None:
    """Show the best known schedule and the proven bound of each instance of j30, j60, j90 or j120. Needs no download.

    \b
    Example:
      psplib-energy best j30 -o best-j30
    """
    from psplib_energy.datasets import records
    from psplib_energy.datasets.library import audit
    from psplib_energy.formats.files.output import staged
    from psplib_energy.formats.solutions import solution_json
    from psplib_energy.reports.tables.result_overviews import standings_sheet

    standings = [
        standing
        for name in dict.fromkeys(map(str.lower, names))
        for standing in records.best(name)
    ]
    sheet = standings_sheet(standings)
    sheet.keys = sheet.keys.replace(" author", "")
    sheet.remarks.append(
        "These sets are a new draw from the papers' distribution, not the papers' own instances."
    )
    if output:
        with staged(output) as stage:
            for solution in (
                standing.record.solution for standing in standings if standing.record
            ):
                Path(stage, f"{solution.instance}.json").write_bytes(
                    solution_json.render([(solution, None)]).encode()
                )
    problems = (
        [
            problem
            for name in names
            for problem in audit.audit(records.store(name, mirror))
        ]
        if verify
        else []
    )
    if verify:
        sheet.summary["problems"] = problems
        sheet.remarks += problems or [
            f"All {sheet.summary['valid']:,} schedules pass the validator, and none beats its bound."
        ]
    show(sheet, as_json)
    finish(not problems)


@click.command(short_help="Set runs or submissions side by side.")
@click.argument("sources", metavar="RESULTS...", nargs=-1)
@click.option(
    "--instances",
    metavar="INSTANCES",
    help="Needed for solution files, and to split your own sets by NC, RF and RS.",
)
@click.option(
    "--reference",
    metavar="NAME",
    multiple=True,
    help="Add shipped results: best, or a method and budget such as tp-ga:5000.",
)
@form_option
@reading_options
@json_option
def compare(
    sources: tuple[str, ...],
    instances: str | None,
    reference: tuple[str, ...],
    form: str,
    as_json: bool,
    **reading: Any,
) -> None:
    """Compare means, gaps, wins, ties and losses with a paired confidence interval, and split by NC, RF and RS.

    RESULTS are output folders of `solve`, solution files or libraries. The first is the baseline.

    \b
    Example:
      psplib-energy compare results --reference tp-ga:5000 --format latex
    """
    from psplib_energy.reports.comparing import comparison

    batch = Batch([instances or ""], **reading)
    _print(
        comparison.compare(
            *sources, instances=batch.load() if instances else (), reference=reference
        ),
        form,
        as_json,
    )
    finish(not batch.failures)


@click.command(
    short_help="Rerun a paper's table and print it beside the published one."
)
@click.argument("name", required=False)
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    help="Folder for runs and figures; a rerun goes on from there.  [default: in the cache]",
)
@click.option(
    "--sample",
    type=int,
    is_flag=False,
    flag_value=12,
    metavar="[N]",
    help="Use N instances of each set; 12 if N is left out.",
)
@click.option(
    "--scale",
    type=float,
    default=1.0,
    show_default=True,
    help="Factor on the paper's time limits.",
)
@click.option(
    "--boctor",
    metavar="PLACE",
    multiple=True,
    help="Folder or archive with Boctor's projects, for lova-table13.",
)
@form_option
@workers_option
@mirror_option
@json_option
def reproduce(name: str | None, form: str, as_json: bool, **options: Any) -> None:
    """Rerun a published table or figure, and print ours beside theirs. Without NAME, list them.

    \b
    Example:
      psplib-energy reproduce mode-search-table1 --sample
    """
    from psplib_energy.reports import reproduce as experiments

    if name is None:
        for key, experiment in experiments.EXPERIMENTS.items():
            click.echo(f"{key:<24}{(experiment.__doc__ or '').splitlines()[0]}")
        return
    with progress(name) as report:
        tables = experiments.reproduce(name, progress=report, **options)
    _print(tables, form, as_json)
    if options["sample"] and form == "csv":
        say(
            f"These figures are from a sample of {options['sample']} instances per set."
        )

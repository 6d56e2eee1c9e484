"""The ``compare`` command."""

from typing import Any

import click

from psplib_energy.cli.batch import Batch
from psplib_energy.cli.console import finish, show_tables
from psplib_energy.cli.options import (
    form_option,
    json_option,
    reading_options,
    subset_options,
)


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
@subset_options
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
    """Compare means, gaps, wins, ties and losses with a paired confidence interval, and
    split by NC, RF and RS.

    RESULTS are output folders of `solve`, solution files or libraries. The first is the
    baseline.

    \b
    Example:
      psplib-energy compare results --reference tp-ga:5000 --format latex
    """
    from psplib_energy.reports.comparing import comparison

    batch = Batch([instances or ""], **reading)
    loaded = batch.load() if instances else ()
    tables = comparison.compare(*sources, instances=loaded, reference=reference)
    show_tables(tables, form, as_json)
    finish(not batch.failures)

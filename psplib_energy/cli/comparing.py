"""What `compare` and the plots of runs share: the instances, and shipped results."""

from typing import Any

import click

from psplib_energy.cli.batch import Batch
from psplib_energy.cli.options import combined, reading_options, subset_options
from psplib_energy.model import Instance

reference_option = click.option(
    "--reference",
    metavar="NAME",
    multiple=True,
    help="Add shipped results: best, or a method and budget such as tp-ga:5000.",
)
compared_options = combined(
    click.option(
        "--instances",
        metavar="INSTANCES",
        help="Only on these. Needed for solution files, for the options of a subset, "
        "and for NC, RF and RS on your own sets.",
    ),
    subset_options,
    reading_options,
)


def compared_instances(
    instances: str | None, **reading: Any
) -> tuple[Batch, list[Instance]]:
    """The instances that `compared_options` name; none without ``--instances``."""
    batch = Batch([instances or ""], **reading)
    if batch.subset and not instances:
        option = next(iter(batch.subset)).replace("_", "-")
        raise click.UsageError(
            f"--{option} chooses among instances. Name them, as in --instances j30."
        )
    return batch, batch.load() if instances else []

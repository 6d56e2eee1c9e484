"""The ``bound`` command."""

from typing import Any

import click

from psplib_energy.cli.batch import Batch
from psplib_energy.cli.campaigns import prove_bounds
from psplib_energy.cli.console import finish, show
from psplib_energy.cli.options import (
    instances_argument,
    json_option,
    objective_options,
    reading_options,
    workers_option,
)
from psplib_energy.model import Objective
from psplib_energy.model.result import Result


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
    """Prove an upper limit on the efficiency, or a lower one on another objective.
    Needs the 'exact' extra.

    \b
    Example:
      psplib-energy bound j30
    """
    from psplib_energy.reports.tables.bounds import bound_overview

    batch = Batch(sources, energy_resource, mirror)
    instances = batch.load(
        lambda instance: Objective.of(instance, options["objective"])
    )
    parameters = {"tighten": "no" if plain else "yes"}
    done: list[Result] = []
    try:
        proofs = prove_bounds(instances, done=done, parameters=parameters, **options)
    except KeyboardInterrupt:
        proofs = {result.instance: result for result in done}
        bounded = [instance for instance in instances if instance.name in proofs]
        show(bound_overview(bounded, proofs), as_json)
        raise
    overview = batch.count_failures(bound_overview(instances, proofs), as_json)
    show(overview, as_json)
    finish(not overview.summary["invalid"])

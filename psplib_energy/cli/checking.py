"""Commands that give verdicts on instances and on solutions."""

from typing import Any

import click

from psplib_energy.cli.console import finish, show
from psplib_energy.cli.inputs import (
    Batch,
    alpha_option,
    instances_argument,
    json_option,
    reading_options,
    result_options,
)
from psplib_energy.model import InputError, Objective


@click.command(
    short_help="Check instances: format, structure, bounds, energy model, manifest."
)
@instances_argument
@reading_options
@json_option
def validate(sources: tuple[str, ...], as_json: bool, **reading: Any) -> None:
    """Check the format, counts, cycles, executable modes, stated bounds, energy model and manifest.

    \b
    Example:
      psplib-energy validate my-j30
    """
    from psplib_energy.formats.files.sources import Source
    from psplib_energy.reports.tables.instance_overviews import validation_sheet
    from psplib_energy.validators.instance import check_instances

    manifests: list[Source] = []
    verdicts = check_instances(Batch(sources, **reading).files(manifests), manifests)
    show(validation_sheet(verdicts), as_json)
    finish(all(verdict.valid for verdict in verdicts))


@click.command(short_help="Check solutions and score them.")
@click.argument("source", metavar="INSTANCES")
@click.argument("solutions", metavar="SOLUTIONS...", nargs=-1, required=True)
@alpha_option
@reading_options
@result_options
def score(
    source: str,
    solutions: tuple[str, ...],
    alpha: float,
    with_bound: bool,
    report: str | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """List every violation, recompute every claim, and give makespan, energy, efficiency and F.

    SOLUTIONS are files, folders or archives of JSON, PSPLIB submission text, Ghent results CSV or plain CSV.

    \b
    Example:
      psplib-energy score j30 my-solutions.csv --report report.html
    """
    from psplib_energy.cli.solving import prove_bounds
    from psplib_energy.formats.solutions.solution_files import entries
    from psplib_energy.reports.tables.result_overviews import score_sheet
    from psplib_energy.validators.scoring import score_entries

    batch = Batch([source], **reading)
    instances = batch.load()
    Objective.of(instances[0], None, alpha)
    found = list(entries(solutions))
    verdict = score_entries(instances, found, alpha)
    if len(found) == 1 and found[0].error and not found[0].instance:
        raise found[0].error
    if verdict.unmatched and not verdict.scores:
        raise InputError(
            "no solution matches an instance: the solutions name "
            f"{verdict.unmatched[0]}, the instances {instances[0].name}",
            "They are matched by name, so check the set.",
        )
    proofs = (
        prove_bounds(
            [instance for instance in instances if instance.name in verdict.best]
        )
        if with_bound
        else {}
    )
    sheet = batch.account(score_sheet(instances, verdict, proofs), as_json)
    if report:
        from psplib_energy.reports.pages.rendering import write_report

        write_report(
            report,
            "Scores",
            sheet,
            instances,
            [own.solution for own in verdict.best.values() if own.solution],
        )
    show(sheet, as_json)
    finish(not batch.failures and all(own.valid for own in verdict.scores))

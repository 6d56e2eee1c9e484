"""The ``plot`` commands."""

from typing import Any

import click

from psplib_energy.cli import suggesting
from psplib_energy.cli.batch import Batch
from psplib_energy.cli.options import reading_options
from psplib_energy.model import InputError
from psplib_energy.model.errors import did_you_mean, excerpt

_output_option = click.option(
    "-o", "--output", metavar="FILE", required=True, help="A .png, .pdf or .svg file."
)


def _draw(subject: Any, output: str, **options: Any) -> None:
    from psplib_energy.reports.pictures import plotting

    plotting.plot(subject, output, **options)
    click.echo(f"Wrote {click.format_filename(output)}")


@click.group(
    cls=suggesting.Group,
    short_help="Draw a schedule, a network, the energy curves or convergence.",
)
def plot() -> None:
    """Draw pictures as PNG, PDF or SVG. All of them read in grey-scale.

    \b
    Example:
      psplib-energy plot gantt j30:j301_1 results -o gantt.pdf
    """


@plot.command(short_help="A schedule, with resource and energy profiles.")
@click.argument("source", metavar="INSTANCE")
@click.argument("solutions", metavar="SOLUTIONS")
@_output_option
@reading_options
def gantt(source: str, solutions: str, output: str, **reading: Any) -> None:
    """Draw the best valid schedule for an instance that SOLUTIONS hold.

    \b
    Example:
      psplib-energy plot gantt j30:j301_1 results -o gantt.pdf
    """
    from psplib_energy.api.checking import score

    instance = Batch([source], **reading).one()
    verdict = score([instance], solutions)
    if not verdict.best:
        cause = (
            verdict.scores[0].problems[0] if verdict.scores else "there is none for it"
        )
        raise InputError(
            f"no valid solution of {instance.name}: {cause}", place=solutions
        )
    _draw(instance, output, solution=verdict.best[instance.name].solution)


@plot.command(short_help="The precedence network.")
@click.argument("source", metavar="INSTANCE")
@_output_option
@reading_options
def network(source: str, output: str, **reading: Any) -> None:
    """Draw the precedence network with its critical path.

    \b
    Example:
      psplib-energy plot network j30:j301_1 -o network.svg
    """
    _draw(Batch([source], **reading).one(), output)


@plot.command(short_help="The t(c) and efficiency curves.")
@click.option(
    "--levels", default="0.8,1,1.2", show_default=True, help="The levels to mark."
)
@_output_option
def curves(levels: str, output: str) -> None:
    """Draw the energy model's duration and efficiency curves with the chosen levels.

    \b
    Example:
      psplib-energy plot curves --levels 0.7,1,1.5 -o curves.png
    """
    _draw(levels.split(","), output)


@plot.command(short_help="The convergence of runs.")
@click.argument("sources", metavar="RUNS...", nargs=-1, required=True)
@click.option(
    "--instance", metavar="NAME", help="Only this instance, not the mean over all."
)
@_output_option
def trace(sources: tuple[str, ...], instance: str | None, output: str) -> None:
    """Draw each solver's mean convergence from output folders of `solve`.

    \b
    Example:
      psplib-energy plot trace results -o trace.png
    """
    from psplib_energy.formats.stored import runs

    results = [result for source in sources for result in runs.read(source)]
    names = {result.instance for result in results}
    if instance is not None and instance not in names:
        raise InputError(
            f"there are no runs on {excerpt(instance)}", did_you_mean(instance, names)
        )
    if instance is not None:
        results = [result for result in results if result.instance == instance]
    _draw(results, output)

"""Commands that fetch, make and describe instances."""

from typing import Any

import click

from psplib_energy.cli.console import finish, progress, say, show
from psplib_energy.cli.inputs import (
    Batch,
    combined,
    instances_argument,
    json_option,
    mirror_option,
    reading_options,
)
from psplib_energy.model import InputError, Instance


def _split(
    context: click.Context, option: click.Parameter, value: str | None
) -> list[str] | None:
    return None if value is None else value.replace(",", " ").replace(";", " ").split()


_output_option = click.option(
    "-o",
    "--output",
    metavar="DIR",
    required=True,
    help="Folder for the instances and manifest.json.",
)
_energy_options = combined(
    click.option("--seed", type=int, help="[default: 0]"),
    click.option(
        "--levels",
        metavar="C,C,...",
        callback=_split,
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


@click.command(short_help="Fetch PSPLIB sets into the cache, verified.")
@click.argument("names", metavar="SET...", nargs=-1, required=True)
@mirror_option
def download(names: tuple[str, ...], mirror: str | None) -> None:
    """Fetch sets into the cache and verify them. An energy set is built as well.

    SET is j30, j60, j90 or j120; one of those with .sm; j10.mm to j20.mm in steps of 2; or j30.mm.

    \b
    Example:
      psplib-energy download j30 j10.mm
    """
    from psplib_energy.datasets.sets import named_sets

    failures = []
    for name in [named_sets.check_name(name) for name in names]:
        try:
            with progress(name) as report:
                path, files = named_sets.obtain(name, mirror, report)
            click.echo(f"{name}: {len(files)} instances, verified, in {path}")
        except InputError as error:
            failures.append(error)
    for failure in failures[:-1]:
        say(f"Error: {failure}")
    if failures:
        raise failures[-1]


@click.command(short_help="Turn single-mode projects into energy instances.")
@instances_argument
@_output_option
@_energy_options
@mirror_option
@json_option
def convert(
    sources: tuple[str, ...],
    output: str,
    energies: str | None,
    mirror: str | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Turn single-mode projects into energy instances. The defaults give the standard sets.

    \b
    Example:
      psplib-energy convert j30.sm -o my-j30 --seed 7 --budget 0.5
    """
    from psplib_energy.formats.instances import energies as energy_file
    from psplib_energy.formats.instances.instance_files import name_key
    from psplib_energy.formats.stored.manifest import write_set
    from psplib_energy.generator import conversion
    from psplib_energy.generator.recipe import parse_range
    from psplib_energy.reports.tables.instance_overviews import written_sheet

    span = given["energy_range"]
    options = {
        "seed": given["seed"] or 0,
        "levels": conversion.LEVELS if given["levels"] is None else given["levels"],
        "energy_range": conversion.ENERGY_RANGE
        if span is None
        else parse_range("the energy range", span),
        "budget": given["budget"],
    }
    recipe = {"command": "convert"} | conversion.settings(**options)
    table = None
    if energies is not None:
        if span is not None or given["seed"] is not None:
            raise click.UsageError(
                "--energies replaces the draw, so it cannot go with --seed or --energy-range."
            )
        table = energy_file.read(energies)
        recipe |= {
            "seed": None,
            "energy_range": None,
            "energies": energy_file.digest(table),
        }

    def converted(project: Instance) -> Instance:
        if table is not None and name_key(project.name) not in table:
            raise InputError(
                f"{energies} has no rows for {project.name}",
                "Add them, or leave this project out.",
            )
        return conversion.convert(
            project,
            energies=None if table is None else table[name_key(project.name)],
            **options,
        )

    batch = Batch(sources, mirror=mirror)
    show(
        batch.account(
            written_sheet(write_set(batch.each(converted), output, recipe), output),
            as_json,
        ),
        as_json,
    )
    finish(not batch.failures)


@click.command(short_help="Generate new energy instances.")
@_output_option
@click.option("--jobs", metavar="N", callback=_split, help="Real jobs.")
@click.option(
    "--count",
    type=int,
    help="Instances per cell of the grid.  [default: 1; with --like, 10]",
)
@click.option(
    "--like", metavar="SET", help="Start from the grid of j30, j60, j90 or j120."
)
@click.option(
    "--recipe",
    metavar="FILE",
    help="Start from a TOML recipe or a generated set's manifest.json.",
)
@click.option(
    "--nc",
    metavar="X",
    callback=_split,
    help="Network complexity: arcs per node.  [default: 1.5]",
)
@click.option(
    "--rf",
    metavar="X",
    callback=_split,
    help="Resource factor: share of non-zero demands.  [default: 0.5]",
)
@click.option(
    "--rs",
    metavar="X",
    callback=_split,
    help="Resource strength: 0 tight, 1 ample.  [default: 0.5]",
)
@click.option(
    "--resources",
    metavar="K",
    callback=_split,
    help="Renewable resources.  [default: 4]",
)
@click.option("--durations", metavar="LOW:HIGH", help="[default: 1:10]")
@click.option("--demands", metavar="LOW:HIGH", help="[default: 1:10]")
@click.option(
    "--start-jobs", type=int, help="Jobs that follow the source.  [default: 3]"
)
@click.option(
    "--finish-jobs", type=int, help="Jobs that precede the sink.  [default: 3]"
)
@click.option("--fan-in", type=int, help="Most predecessors of a job.  [default: 3]")
@click.option("--fan-out", type=int, help="Most successors of a job.  [default: 3]")
@click.option(
    "--name",
    help="First part of the instances' names.  [default: g and the number of jobs]",
)
@click.option(
    "--single-mode", is_flag=True, default=None, help="Write the plain .sm projects."
)
@_energy_options
@json_option
def generate(
    output: str, recipe: str | None, energies: str | None, as_json: bool, **given: Any
) -> None:
    """Generate projects in the manner of ProGen and convert them. Lists such as --rs 0.2,0.5 span a grid.

    \b
    Examples:
      psplib-energy generate -o big --jobs 300 --count 5 --rs 0.2
      psplib-energy generate -o fresh --like j30 --seed 1
    """
    from psplib_energy.formats.instances import energies as energy_file
    from psplib_energy.formats.stored import recipe_file
    from psplib_energy.formats.stored.manifest import write_set
    from psplib_energy.generator import projects
    from psplib_energy.generator.recipe import make_recipe
    from psplib_energy.model.errors import located
    from psplib_energy.reports.tables.instance_overviews import written_sheet

    given["energies"] = energy_file.read(energies) if energies else None
    settings = recipe_file.read(recipe) if recipe else {}
    with located(recipe or ""):
        checked = make_recipe(
            settings | {key: value for key, value in given.items() if value is not None}
        )
    with progress("Generating") as report:
        made = (
            report(done, checked.size) or instance
            for done, instance in enumerate(projects.instances(checked))
        )
        entries = write_set(made, output, checked.recorded())
    show(written_sheet(entries, output), as_json)


@click.command(short_help="Show size, bounds, NC, RF, RS and order strength.")
@instances_argument
@click.option("--csv", "as_csv", is_flag=True, help="Print the table as CSV.")
@reading_options
@json_option
def info(sources: tuple[str, ...], as_csv: bool, as_json: bool, **reading: Any) -> None:
    """Show each instance's size, bounds and ProGen measures, and the means of each set.

    \b
    Example:
      psplib-energy info j30 --csv
    """
    from psplib_energy.formats.files.sources import natural_key
    from psplib_energy.generator import measures
    from psplib_energy.reports.tables.instance_overviews import info_sheet

    batch = Batch(sources, **reading)
    sets: dict[str, list[measures.Info]] = {}
    for facts in batch.each(measures.info, unique=False):
        sets.setdefault(batch.source, []).append(facts)
    if all(len(own) == 1 for own in sets.values()) and len(sets) > 1:
        sets = {"all": [own[0] for own in sets.values()]}
    sheet = info_sheet(
        {
            name: sorted(own, key=lambda facts: natural_key(facts.instance))
            for name, own in sets.items()
        }
    )
    if as_csv and not as_json:
        sheet.keys += " set"
        click.echo(sheet.table.render("csv"), nl=False)
    else:
        show(batch.account(sheet, as_json), as_json)
    finish(not batch.failures)

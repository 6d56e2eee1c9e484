"""The manual's examples run, its links lead somewhere, and its figures are those of the shipped files."""

import re
import shlex
from pathlib import Path
from statistics import fmean

import click
import pytest
from naive import ROOT

import psplib_energy as pe
from psplib_energy.cli.app import app
from psplib_energy.datasets import records
from psplib_energy.datasets.sets.named_sets import ENERGY_SETS
from psplib_energy.model import limits
from psplib_energy.model.version import VERSION

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
}
BLOCK = re.compile(r"^```(\w+) ?([\w.=]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def commands(block):
    return [shlex.split(line, comments=True) for line in block.splitlines()]


def parse_only(arguments):
    command, context = app, click.Context(app)
    while isinstance(command, click.Group):
        command, arguments = command.commands[arguments[0]], arguments[1:]
    command.make_context(command.name, arguments, context)


@pytest.mark.parametrize(
    "page", [page for page, text in PAGES.items() if BLOCK.search(text)]
)
def test_examples_run(cli, page):
    printed, names = "", {}
    for language, word, block in BLOCK.findall(PAGES[page]):
        key, _, value = word.partition("=")
        if key == "file":
            Path(value).write_text(block, encoding="utf-8")
        elif key == "output":
            assert set(block.splitlines()) <= set(printed.splitlines())
        elif language == "python":
            code = compile(block, page, "exec")
            if key != "shown":
                exec(code, names)
        elif language == "sh":
            for program, *arguments in commands(block):
                if key not in ("shown", "data"):
                    assert program == "psplib-energy"
                    printed = cli(*arguments, status=int(value or 0)).stdout
                elif program == "psplib-energy":
                    parse_only(arguments)


@pytest.mark.parametrize(
    "page", [page for page, text in PAGES.items() if "```sh data" in text]
)
def test_examples_on_the_standard_sets_run(mirror, cli, page):
    for _, word, block in BLOCK.findall(PAGES[page]):
        for _, *arguments in commands(block) if word == "data" else ():
            cli(*arguments)


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page, text in PAGES.items():
        assert page == "README.md" or f"({page})" in PAGES["README.md"]
        for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text):
            target = (ROOT / page).parent / file if file else ROOT / page
            assert target.exists(), f"{page}: {file}"
            if anchor:
                headings = re.findall(
                    r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE
                )
                assert anchor in [
                    re.sub(r"[^\w -]", "", own.lower()).replace(" ", "-")
                    for own in headings
                ], page


def reference_mean(name, solver, schedules):
    ideal = {
        standing.instance: standing.lb0 * standing.e_min for standing in pe.best(name)
    }
    runs = [
        run
        for run in records.reference_runs(name)
        if (run.solver, run.schedules) == (solver, schedules)
    ]
    assert len(runs) == len(ideal)
    return f"{fmean(ideal[run.instance] / (run.makespan * run.energy) for run in runs):.4f}"


def has_row(page, *cells):
    return " | ".join(map(str, cells)) + " |" in PAGES[page]


@pytest.mark.parametrize("name", ENERGY_SETS)
def test_the_tables_of_results_are_those_of_the_shipped_files(name):
    standings = pe.best(name)
    best = f"{fmean(own.record.efficiency for own in standings):.4f}"
    bound = f"{fmean(own.efficiency_bound for own in standings):.4f}"
    proven = f"{sum(own.optimal for own in standings)} of {len(standings)}"
    methods = [reference_mean(name, solver, 50_000) for solver in ("tp-ga", "memetic")]
    assert has_row("README.md", *methods, best, bound, proven)
    assert has_row(
        "docs/results.md",
        name,
        best,
        bound,
        f"{fmean(own.gap for own in standings):.2f}%",
        proven,
    )
    for solver in ("fbi", "basic-ga", "tp-ga", "memetic"):
        means = [
            reference_mean(name, solver, schedules)
            for schedules in (1000, 5000, 50_000)
        ]
        assert has_row("docs/results.md", name, f"`{solver}`", *means)


def test_the_stated_limits_and_version_are_those_of_the_code():
    for name, value in vars(limits).items():
        if name.isupper():
            assert has_row(
                "docs/limits.md",
                "",
                f"{value >> 20:,} MiB" if name.endswith("BYTES") else f"{value:,}",
            ), name
    assert f"version: {VERSION}\n" in (ROOT / "CITATION.cff").read_text(
        encoding="utf-8"
    )

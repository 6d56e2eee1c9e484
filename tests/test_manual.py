"""The manual's examples run, its links lead somewhere, and its figures are true."""

import dataclasses
import inspect
import re
import shlex
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from statistics import fmean
from types import ModuleType

import click
import griffe
import pytest
from naive import ROOT

import psplib_energy as pe
from psplib_energy.cli.app import app
from psplib_energy.datasets import records
from psplib_energy.datasets.sets.named_sets import (
    ENERGY_SETS,
    ORIGINALS,
    OVER_TIME_SETS,
)
from psplib_energy.model import limits
from psplib_energy.model.version import VERSION
from psplib_energy.solvers.running import catalogue

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
}
BLOCK = re.compile(r"^```(\w+) ?([\w.=/]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
TRAILING_SECONDS = re.compile(r" +\d+\.\d\d$", re.MULTILINE)
QUICK_START = "docs/quick-start.md"
FIVE_JOB_LINK = "(quick-start.md#a-project-of-five-jobs)"


def commands(block):
    return [shlex.split(line, comments=True) for line in block.splitlines()]


def parse_only(arguments):
    command = app
    while isinstance(command, click.Group):
        name, *arguments = arguments
        command = command.commands[name]
    parent = click.Context(app, **app.context_settings)
    command.make_context(command.name, arguments, parent)


def untimed_lines(text):
    return set(TRAILING_SECONDS.sub("", text).splitlines())


def single_spaced(text):
    return " ".join(text.split())


def save_files_of(page):
    for _, word, block in BLOCK.findall(PAGES[page]):
        if word.startswith("file="):
            Path(word.removeprefix("file=")).write_text(block, encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page, text in PAGES.items() if BLOCK.search(text)]
)
def test_examples_run(cli, page):
    if FIVE_JOB_LINK in PAGES[page]:
        save_files_of(QUICK_START)
    printed = ""
    namespace = {}
    for language, word, block in BLOCK.findall(PAGES[page]):
        key, _, value = word.partition("=")
        if key == "file":
            Path(value).write_text(block, encoding="utf-8")
        elif key == "output":
            assert untimed_lines(block) <= untimed_lines(printed)
        elif key == "excerpt":
            written = Path(value).read_text(encoding="utf-8")
            assert single_spaced(block) in single_spaced(written)
        elif language == "python":
            code = compile(block, page, "exec")
            if key != "shown":
                exec(code, namespace)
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
        if word == "data":
            for _, *arguments in commands(block):
                cli(*arguments)


@pytest.fixture
def five_jobs(cli):
    """The instance that the quick start converts."""
    save_files_of(QUICK_START)
    cli("convert", "five.rcp", "-o", "five", "--energies", "energies.csv")
    return pe.read("five/five.mm")


def priced_costs(instance, job_number, price):
    modes = instance.jobs[job_number - 1].modes
    return [instance.energy_of(mode) + price * mode.duration for mode in modes]


def test_the_worked_bound_is_that_of_the_five_job_project(five_jobs):
    for job, price in {2: 0, 3: 2, 4: 2, 5: 2, 6: 2}.items():
        costs = priced_costs(five_jobs, job, price)
        listed = ", ".join(map(str, costs))
        assert has_row("docs/exact-methods.md", job, price, listed, min(costs))


def test_the_worked_prices_and_pass_are_those_of_the_five_job_project(five_jobs):
    before = pe.Solution("five", modes=(2, 2, 2, 2, 2), starts=(0, 0, 8, 3, 10))
    after = pe.Solution("five", modes=(1, 2, 2, 2, 3), starts=(2, 0, 8, 3, 10))
    scores = [pe.score(five_jobs, solution) for solution in (before, after)]
    assert [(own.makespan, own.energy) for own in scores] == [(12, 26), (11, 25)]

    rate = 26 / 12
    for job, criticality in {2: 0, 3: 1, 4: 1, 5: 1, 6: 1}.items():
        costs = priced_costs(five_jobs, job, rate * criticality)
        cells = [
            f"**{cost:.2f}**" if cost == min(costs) else f"{cost:.2f}" for cost in costs
        ]
        assert has_row("docs/memetic.md", job, criticality, *cells)


def test_the_method_that_contributing_adds_runs(five_jobs, monkeypatch):
    save_files_of("docs/contributing.md")
    chain = ModuleType("psplib_energy.solvers.published.chain")
    exec(Path("chain.py").read_text(encoding="utf-8"), vars(chain))
    monkeypatch.setitem(sys.modules, chain.__name__, chain)
    added = {}
    entry = Path("entry.py").read_text(encoding="utf-8")
    exec(entry, vars(catalogue) | {"METHODS": added})
    monkeypatch.setitem(catalogue.METHODS, "chain", added["chain"])

    assert pe.solve(pe.read("five.rcp"), "chain").makespan == 4 + 3 + 2 + 5 + 2
    with pytest.raises(pe.InputError, match="chain does not support"):
        pe.solve(five_jobs, "chain")


def public_callables():
    for name in pe.__all__:
        public = getattr(pe, name)
        if inspect.isfunction(public):
            yield public
    for public_type in (pe.Library, pe.Search):
        for name, member in inspect.getmembers(public_type, callable):
            if not name.startswith("_"):
                yield member


def documented_names(public, *sections):
    """The names that these sections of a NumPy docstring describe."""
    parsed = griffe.Docstring(inspect.getdoc(public)).parse("numpy")
    return {
        name.strip(" *")
        for section in parsed
        if section.kind.value in sections
        for item in section.value
        for name in item.name.split(",")
    }


@pytest.mark.parametrize(
    "public", list(public_callables()), ids=lambda own: own.__qualname__
)
def test_each_public_function_documents_its_parameters_and_result(public):
    signature = inspect.signature(public)
    parameters = set(signature.parameters) - {"self"}
    assert documented_names(public, "parameters") == parameters
    if signature.return_annotation is not None:
        assert "\nReturns\n" in inspect.getdoc(public)


@pytest.mark.parametrize("name", [name for name in pe.__all__ if name[0].isupper()])
def test_each_public_type_documents_its_fields(name):
    public_type = getattr(pe, name)
    fields = set(getattr(public_type, "_fields", ()))
    if dataclasses.is_dataclass(public_type):
        fields = {field.name for field in dataclasses.fields(public_type)}
    documented = documented_names(public_type, "attributes", "parameters")
    assert documented and fields <= documented


def anchors(path):
    text = path.read_text(encoding="utf-8")
    headings = re.findall(r"^#+ (.*)", text.lower(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page, text in PAGES.items():
        assert page == "README.md" or f"({page})" in PAGES["README.md"]
        for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text):
            target = (ROOT / page).parent / file if file else ROOT / page
            assert target.exists(), f"{page}: {file}"
            if anchor:
                assert anchor in anchors(target), f"{page}: {file}#{anchor}"


def test_the_source_paths_that_the_manual_names_exist():
    folders = (
        "benchmarks|datasets|docs|generator|psplib_energy|solvers|tests|validators"
    )
    for page, text in PAGES.items():
        for path in re.findall(rf"[` ]((?:{folders})/[\w./-]*)[` ]", text):
            assert (ROOT / path).exists(), f"{page}: {path}"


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
    efficiencies = [ideal[run.instance] / (run.makespan * run.energy) for run in runs]
    return f"{fmean(efficiencies):.4f}"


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
    gap = f"{fmean(own.gap for own in standings):.2f}%"
    assert has_row("docs/results.md", name, best, bound, gap, proven)
    for solver in ("fbi", "basic-ga", "tp-ga", "memetic"):
        means = [
            reference_mean(name, solver, schedules)
            for schedules in (1000, 5000, 50_000)
        ]
        assert has_row("docs/results.md", name, f"`{solver}`", *means)


@pytest.mark.parametrize("name", [*OVER_TIME_SETS, "hard30"])
def test_every_instance_of_the_other_sets_has_the_record_and_bound_that_are_shown(name):
    standings = pe.best(name)
    digits = ",.1f" if name.endswith("tariff") else ".4f"
    best = format(fmean(own.record.value for own in standings), digits)
    bound = format(fmean(own.value_bound for own in standings), digits)
    gap = f"{fmean(own.gap for own in standings):.2f}%"
    proven = f"{sum(own.optimal for own in standings)} of {len(standings)}"
    certified = sum(own.bound_basis == "certificate" for own in standings)
    assert has_row("docs/results.md", name, best, bound, gap, proven, certified)


@pytest.mark.parametrize("name", [*ENERGY_SETS, "hard30"])
def test_the_table_of_fronts_is_that_of_the_shipped_files(name):
    fronts = [own for own in pe.best(name, front=True) if own.has_front]
    points = f"{sum(len(own.front) for own in fronts):,}"
    mean = f"{fmean(own.hypervolume for own in fronts):.4f}"
    complete = sum(own.complete for own in fronts)
    assert has_row("docs/results.md", name, len(fronts), points, mean, complete)


def test_the_table_of_psplibs_sets_is_that_of_the_shipped_files():
    distances = defaultdict(list)
    for name in ORIGINALS:
        row = f"`{name}`" if name.endswith(".sm") else "the 20 multi-mode sets"
        distances[row] += [
            100 * (own.record.cost - own.published.best) / own.lb0
            for own in pe.best(name)
            if own.published.best
        ]
    for row, own in distances.items():
        reached = sum(distance <= 0 for distance in own)
        below = sum(distance < 0 for distance in own)
        figures = f"{len(own):,}", f"{reached:,}", below, f"{fmean(own):.3f}"
        assert has_row("docs/psplib.md", row, *figures)


def test_each_format_that_has_a_frozen_sample_is_listed():
    files = filter(Path.is_file, (ROOT / "tests/samples").rglob("*"))
    samples = b"\n".join(map(Path.read_bytes, files)).decode(errors="replace")
    kinds = set(re.findall(r"(psplib-energy[a-z-]*)/\d", samples))
    versions = PAGES["docs/formats.md"].partition("## Versions")[2]
    assert kinds == set(re.findall(r"`(psplib-energy[a-z-]*)/\d`", versions))


def test_the_stated_limits_and_version_are_those_of_the_code():
    for name, value in vars(limits).items():
        if name.isupper():
            stated = f"{value >> 20:,} MiB" if name.endswith("BYTES") else f"{value:,}"
            assert has_row("docs/limits.md", "", stated), name
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"version: {VERSION}\n" in citation


def test_every_option_has_a_help_text():
    groups = [app]
    for group in groups:
        for command in group.commands.values():
            if isinstance(command, click.Group):
                groups.append(command)
            options = [own for own in command.params if isinstance(own, click.Option)]
            unexplained = [
                option.name
                for option in options
                if not (option.help or "").partition("[default")[0]
            ]
            assert unexplained == [], command.name


@pytest.mark.skipif(not shutil.which("minizinc"), reason="needs minizinc")
def test_the_command_for_minizinc_gives_a_schedule_that_scores(cli):
    page = "docs/generating.md"
    save_files_of(page)
    cli("generate", "-o", "plant", "--recipe", "grid.toml")
    cli("export", "plant/plant_1_1.mm", "-o", "plant.dzn", "--objective", "energy")
    (block,) = [own for *_, own in BLOCK.findall(PAGES[page]) if "--solver gec" in own]
    solve, (_, *score) = commands(block)
    subprocess.run(solve, check=True, capture_output=True)
    assert "1 valid" in cli(*score).stdout

"""The package as a whole: the direction of imports, the wheel, the public names, and the frozen formats."""

import ast
import os
import shutil
import site
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from naive import ROOT, SAMPLES

import psplib_energy as pe
from psplib_energy.formats.stored import runs

MAPPED = ("generator", "validators", "solvers", "datasets")
LAYERS = {
    "model": 0,
    "formats": 1,
    "generator": 2,
    "validators": 3,
    "solvers": 4,
    "datasets": 4,
    "reports": 5,
    "api": 6,
    "library": 6,
    "cli": 7,
}


def shipped_files():
    """Each file of the package by its name in the wheel."""
    for folder in ("psplib_energy", *MAPPED):
        for path in (ROOT / folder).rglob("*"):
            parts = path.relative_to(ROOT).parts
            if (
                path.is_file()
                and "__pycache__" not in parts
                and (folder in MAPPED or parts[1] not in MAPPED)
            ):
                yield (
                    "/".join(("psplib_energy", *parts[folder == "psplib_energy" :])),
                    path,
                )


def modules():
    for name, path in shipped_files():
        if (
            name.endswith(".py")
            and (layer := name.split("/")[1].removesuffix(".py")) in LAYERS
        ):
            yield (
                name,
                layer,
                list(ast.walk(ast.parse(path.read_text(encoding="utf-8")))),
            )


def test_imports_point_one_way():
    for name, layer, nodes in modules():
        for node in (
            node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)
        ):
            assert not getattr(node, "level", 0), name
            for alias in node.names:
                top, other, *_ = f"{getattr(node, 'module', '')}.{alias.name}.".lstrip(
                    "."
                ).split(".")
                assert top not in MAPPED, name
                if top == "psplib_energy" and other != layer:
                    assert LAYERS[other] < LAYERS[layer], f"{name} imports {other}"


def test_only_the_command_line_prints_or_exits():
    for name, layer, nodes in modules():
        calls = {ast.unparse(node.func) for node in nodes if isinstance(node, ast.Call)}
        assert layer == "cli" or not calls & {
            "print",
            "sys.exit",
            "exit",
            "click.echo",
        }, name


def test_only_solving_imports_numba(tmp_path):
    code = (
        "import sys, psplib_energy as pe, psplib_energy.cli\n"
        "assert not {'numpy', 'rich', 'requests', 'jinja2'} & set(sys.modules)\n"
        f"pe.validate({str(SAMPLES / 'v1/set')!r}); pe.score({str(SAMPLES / 'v1/set')!r}, "
        f"{str(SAMPLES / 'v1/solution.json')!r})\n"
        "pe.plot(pe.generate(jobs=9)[0], 'x.svg'); pe.Library; pe.compare; pe.reproduce\n"
        "assert 'numba' not in sys.modules"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", code], cwd=tmp_path, check=False
        ).returncode
        == 0
    )


def test_the_wheel_holds_every_file_once_and_needs_no_links(tmp_path):
    for folder in ("psplib_energy", *MAPPED):
        shutil.copytree(
            ROOT / folder,
            tmp_path / folder,
            ignore=shutil.ignore_patterns("__pycache__", *MAPPED),
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    (wheel,) = (tmp_path / "dist").iterdir()
    names = [
        name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name
    ]
    assert sorted(names) == sorted(name for name, _ in shipped_files())


def test_a_clone_whose_links_are_text_files_runs(tmp_path):
    for folder in ("psplib_energy", *MAPPED):
        shutil.copytree(
            ROOT / folder,
            tmp_path / folder,
            ignore=shutil.ignore_patterns("__pycache__", *MAPPED),
        )
    for folder in MAPPED:
        (tmp_path / "psplib_energy" / folder).write_text(f"../{folder}")
    # An editable install has a finder of its own, which would hide the fault. -S leaves it out.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(site.getsitepackages())}
    for arguments in (
        "generate --jobs 9 -o set",
        "validate set",
        "solve --list",
        "best j30",
    ):
        command = [sys.executable, "-S", "-m", "psplib_energy", *arguments.split()]
        result = subprocess.run(
            command,
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )
        assert result.returncode == 0, result.stderr


def test_the_public_names_stay_and_are_documented():
    released = (
        "Bound EnergyModel FrontPoint Info InputError Instance Job Library Mode "
        "Record Result Score Search SetScore Solution Standing "
        "Table Validation Verdict best bound compare convert front generate info load_set "
        "plot read read_solutions reproduce score solve validate write"
    )
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert set(released.split()) <= set(pe.__all__)
    assert [
        name
        for name in pe.__all__
        if not getattr(pe, name).__doc__ or f"`{name}" not in manual
    ] == []


def test_files_of_format_version_1_open_whole():
    frozen = SAMPLES / "v1"
    instance = pe.convert(pe.read(SAMPLES / "tiny.sm"))
    assert (
        pe.read(frozen / "set/tiny.mm") == pe.read(frozen / "instance.json") == instance
    )
    assert [verdict.valid for verdict in pe.validate(frozen / "set")] == [True]
    (solution,) = pe.read_solutions(frozen / "solution.json")
    (run,) = runs.read(frozen / "runs.jsonl")
    assert (
        pe.score(instance, solution).solution == run.solution
        and run.optimal
        and run.trace
    )
    library = pe.Library(frozen / "library")
    assert (
        library.verify() == []
        and library.status()[0].optimal
        and library.status()[0].record.solution == solution
    )
    assert pe.generate(frozen / "generated/manifest.json") == pe.load_set(
        frozen / "generated"
    )


@pytest.mark.parametrize("name", ["tiny.mm", "manifest.json"])
def test_conversion_still_gives_the_frozen_bytes(cli, name):
    cli("convert", SAMPLES / "tiny.sm", "-o", "set")
    assert Path("set", name).read_bytes() == (SAMPLES / "v1/set" / name).read_bytes()

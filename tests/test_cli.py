"""The commands' contract: exit statuses, JSON, batches, and failures of the surroundings."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys

import click
import pytest
from naive import SAMPLES
from test_package import shipped_files

import psplib_energy as pe
from psplib_energy.cli import spelling
from psplib_energy.cli.app import app

COMMAND = [sys.executable, "-m", "psplib_energy"]


def commands(group=app):
    yield group
    for command in group.commands.values():
        yield from commands(command) if isinstance(command, click.Group) else [command]


def test_every_help_has_an_example():
    assert [
        command.name
        for command in commands()
        if "\n      psplib-energy "
        not in command.help.partition("Example")[2].replace("\n  p", "\n      p")
    ] == []


def test_demo_does_the_whole_job(cli, tmp_path):
    output = cli("demo", "-o", "d").stdout
    assert (
        "4 valid, 0 invalid, 0 missing" in output
        and "psplib-energy download j30" in output
    )
    assert (tmp_path / "d/report.html").exists() and (tmp_path / "d/gantt.png").exists()
    assert pe.load_set(tmp_path / "d/projects") == pe.generate(
        tmp_path / "d/projects/manifest.json"
    )
    cli("demo", "-o", "d")


def test_json_has_the_promised_fields(small_set, cli):
    solved = json.loads(
        cli("solve", "set", "-o", "out", "--schedules", 200, "--bound", "--json").stdout
    )
    scored = json.loads(cli("score", "set", "out", "--json").stdout)
    names = "instance valid problems lb0 e_min e_max csr makespan energy efficiency efficiency_bound optimal"
    assert {*names.split(), "schedules", "seconds"} <= solved["instances"][0].keys()
    assert set(names.split()) <= scored["instances"][0].keys()
    assert all(
        row["efficiency"] <= row["efficiency_bound"] for row in solved["instances"]
    )
    expected = {
        "count": 4,
        "valid": 4,
        "invalid": 0,
        "missing": 0,
        "mean_efficiency": solved["summary"]["mean_efficiency"],
    }
    assert (
        expected.items() <= scored["summary"].items()
        and expected["mean_efficiency"] > 0
    )


def test_a_partial_or_invalid_submission_is_shown_as_such(small_set, cli, tmp_path):
    cli("solve", "set", "-o", "out", "--schedules", 50)
    (tmp_path / "out/s_1_1.json").unlink()
    assert "not the set's score" in cli("score", "set", "out").stdout
    assert (
        json.loads(cli("score", "set", "out", "--json").stdout)["summary"][
            "mean_efficiency"
        ]
        is None
    )
    path = tmp_path / "out/s_1_2.json"
    path.write_text(path.read_text().replace('"makespan": ', '"makespan": 1'))
    assert (
        "s_1_2.json, line 1: the makespan is claimed"
        in cli("score", "set", "out", status=1).stdout
    )


def test_one_bad_file_does_not_stop_a_batch(cli, tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(SAMPLES / "tiny.sm", tmp_path / "in")
    (tmp_path / "in/bad.sm").write_text("nonsense")
    assert "bad.sm, line 1" in cli("convert", "in", "-o", "out", status=1).stderr
    assert (tmp_path / "out/tiny.mm").exists()
    for command in ("validate", "info", "solve"):
        assert (
            json.loads(cli(command, "in", "--json", status=1).stdout)["summary"][
                "invalid"
            ]
            == 1
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("convert set -o x", "energy instance already"),
        ("convert nowhere -o x", "no such file"),
        ("convert tiny.sm -o x --levels 0.8,a", "energy level is 'a'"),
        ("convert tiny.sm -o set", "other settings"),
        ("score set tiny.sm", "not a solution"),
        ("solve set --solver nope", "no solver 'nope'"),
        ("solve set --schedules 0", "at least 1"),
        ("solve set --time-limit nan", "time limit"),
        ("solve set --objective weighted --alpha nan", "alpha"),
        ("solve set --set nope=1", "no chosen solver"),
        ("solve tiny.sm --objective efficiency", "no energy resource"),
        ("solve set -o tiny.sm", "tiny.sm"),
        ("front set", "several instances"),
        ("info j31", "The sets are"),
        ("best j10", "no set 'j10'"),
        ("library status set", "not a library"),
        ("plot curves -o x.gif", "picture format"),
        ("reproduce nope", "no experiment"),
        ("compare set", "--instances"),
    ],
)
def test_unusable_input_has_status_2_and_writes_nothing(
    small_set, cli, tmp_path, arguments, message
):
    shutil.copy(SAMPLES / "tiny.sm", tmp_path)
    before = sorted(tmp_path.rglob("*"))
    assert message in cli(*arguments.split(), status=2).stderr
    assert sorted(tmp_path.rglob("*")) == before


def test_convert_takes_energies_from_a_csv(cli, tmp_path):
    (tmp_path / "e.csv").write_text(
        "instance,job,energy\n"
        + "".join(f"tiny,{job},{10 * job}\n" for job in range(2, 6))
    )
    cli(
        "convert",
        SAMPLES / "tiny.sm",
        "-o",
        "out",
        "--energies",
        "e.csv",
        "--budget",
        0.5,
    )
    instance = pe.read(tmp_path / "out/tiny.mm")
    assert (instance.e_min, instance.e_max, instance.limits) == (112, 168, (140,))
    cli("validate", "out")


def test_convert_does_not_overwrite_a_strangers_file(cli, tmp_path):
    (tmp_path / "tiny.mm").write_text("precious")
    assert (
        "would be overwritten"
        in cli("convert", SAMPLES / "tiny.sm", "-o", ".", status=2).stderr
    )
    assert (
        os.listdir(tmp_path) == ["tiny.mm"]
        and (tmp_path / "tiny.mm").read_text() == "precious"
    )


@pytest.mark.parametrize("form", ["json", "psplib", "ghent", "csv"])
def test_exported_solutions_score_the_same(small_set, cli, tmp_path, form):
    cli("solve", "set", "-o", "out", "--schedules", 50)
    cli("export", "set", "--solutions", "out", "--format", form, "-o", "all.txt")
    assert cli("score", "set", "all.txt").stdout == cli("score", "set", "out").stdout


def test_a_missing_extra_gives_the_line_that_installs_it(small_set, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install 'psplib-energy[exact]'" in cli("bound", "set", status=2).stderr
    assert (
        "pip install 'psplib-energy[cluster]'"
        in cli("solve", "set", "--scheduler", "127.0.0.1:1", status=2).stderr
    )


def test_a_closed_pipe_ends_with_a_plain_message(small_set, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run(
        [*COMMAND, "info", tmp_path / "set"],
        stdout=writer,
        stderr=subprocess.PIPE,
        text=True,
        check=False,
    )
    os.close(writer)
    assert (result.returncode, result.stderr) == (
        141,
        "Stopped: the reader of the output has closed it.\n",
    )


@pytest.mark.parametrize(
    "arguments", ["generate --jobs 200 -o out", "export set:s_1_1 -o out.json"]
)
def test_a_full_disk_leaves_nothing_half_written(small_set, tmp_path, arguments):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    result = subprocess.run(
        [*COMMAND, *arguments.split()],
        cwd=tmp_path,
        preexec_fn=limit,
        capture_output=True,
        text=True,
        check=False,
    )
    assert (
        result.returncode == 2
        and result.stderr.startswith("Error: ")
        and result.stderr.count("\n") == 1
    )
    assert os.listdir(tmp_path) == ["set"]


def test_an_oversized_file_is_refused_under_a_memory_cap(tmp_path):
    with open(tmp_path / "huge.sm", "wb") as stream:
        stream.truncate(2**33)
    capped = {
        "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))
    }
    result = subprocess.run(
        [*COMMAND, "info", tmp_path / "huge.sm"],
        capture_output=True,
        text=True,
        check=False,
        **capped,
    )
    assert result.returncode == 2 and "larger than the limit of 64 MiB" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "nearest"),
    [
        ("slove set", "solve"),
        ("library sumbit", "submit"),
        ("plot gant", "gantt"),
        ("solve set --objective makespam", "makespan"),
        ("export set -o x --format JSON", "json"),
        ("compare set --format latx", "latex"),
        ("generate -o x --like j300", "j30"),
    ],
)
def test_a_mistyped_name_gets_the_nearest_match(cli, arguments, nearest):
    assert f"Did you mean '{nearest}'?" in cli(*arguments.split(), status=2).stderr


def test_an_encoding_without_our_symbols_gets_them_spelled_out(tmp_path):
    shutil.copy(SAMPLES / "v1/set/tiny.mm", tmp_path / "Łódź.mm")
    result = subprocess.run(
        [*COMMAND, "score", tmp_path, SAMPLES / "v1/solution.json"],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        encoding="cp1252",
        check=True,
    )
    header, rule, row, *_ = result.stdout.splitlines()
    assert "?" not in result.stdout + result.stderr and "Mean eta " in result.stdout
    assert row.startswith(r"\u0141ód\u017a") and len(header) == len(rule) == len(row)


def test_every_symbol_in_the_source_has_a_spelling():
    source = "".join(
        path.read_text(encoding="utf-8")
        for _, path in shipped_files()
        if path.suffix == ".py"
    )
    symbols = "".join(
        sorted(character for character in set(source) if not character.isascii())
    )
    assert b"\\" not in symbols.encode("cp1252", spelling.SPELL_OUT)


def test_a_table_of_results_among_named_files_is_skipped(cli):
    instance, table = (
        SAMPLES / "cases/with-table" / name for name in ("a1_1.sm", "aopt.sm")
    )
    assert "skipped, a table of results" in cli("info", instance, table).stderr
    assert "no instances found" in cli("info", table, table, status=2).stderr

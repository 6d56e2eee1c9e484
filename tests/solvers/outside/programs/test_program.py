"""A program's command line, and the example that we ship."""

import json
import shutil
import subprocess
from pathlib import Path

import naive
import pytest
from naive import ROOT
from outside_solvers import TWO_JOBS

import psplib_energy as pe
from psplib_energy.formats.stored import runs


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("  ", "empty"),
        ("./mine 'open", "quotes"),
        ("./mine {instance} > out", "no shell"),
        ("./mine {Instance}", "Did you mean {instance}"),
        ("./mine {second}", "Did you mean {seconds}"),
        ("./memetic", "one of our methods"),
    ],
)
def test_a_faulty_command_is_refused_before_anything_runs(command, message):
    with pytest.raises(pe.InputError, match=message):
        pe.solve(TWO_JOBS, pe.Program(command), time_limit=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--command a --schedules 9", "needs a time limit"),
        ("--name a --time-limit 1", "one --name for each"),
        ("--command a --command ./a --time-limit 1", "a --name of its own"),
        ("--command a --set x=1 --time-limit 1", "no chosen solver has the parameter"),
    ],
)
def test_wrong_usage_is_explained(cli, small_set, options, message):
    assert message in cli("solve", "set", *options.split(), status=2).stderr


@pytest.fixture(scope="module")
def climber(tmp_path_factory):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    program = tmp_path_factory.mktemp("a folder") / "climber"
    flags = ["-std=c99", "-O1", "-Wall", "-Wextra", "-Werror"]
    source = ROOT / "examples/climber.c"
    subprocess.run(["cc", *flags, "-o", program, source], check=True)
    return f"'{program}' {{instance}} 0.05 {{seed}}"


def test_the_example_runs_beside_our_methods_and_is_compared(cli, small_set, climber):
    options = ["--solver", "sampling", "--schedules", 5, "--time-limit", 60]
    options += ["--name", "my climber"]
    shown = cli("solve", "set", "-o", "out", "--command", climber, *options, "--json")
    rows = json.loads(shown.stdout)["instances"]
    assert {row["solver"] for row in rows} == {"my climber"}
    assert not any(row["problems"] for row in rows)
    climbs = [run for run in runs.read("out") if run.solver == "my climber"]
    assert all(len(run.trace) > 1 for run in climbs)
    assert "climber (60 s)" in cli("compare", "out").stdout
    cli("score", "set", "out")
    cli("plot", "trace", "out", "-o", "trace.svg")
    assert "climber" in Path("trace.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", ["single", "multi"])
def test_the_example_reads_plain_projects(climber, kind):
    instance = naive.random_instance(1, 8, kind=kind)
    result = pe.solve(instance, pe.Program(climber), time_limit=60)
    assert result.message == ""
    assert naive.is_feasible(instance, result.solution.modes, result.solution.starts)

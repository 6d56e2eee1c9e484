"""From `bound -o` to `check-bound`, as a user goes."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from naive import SAMPLES

FROZEN = SAMPLES / "certificate-v1"


def parsed(result):
    return json.loads(result.stdout)


@pytest.fixture
def certified(cli, small_set):
    """The rows of `bound`, which has left certificates in the folder ``proofs``."""
    return parsed(cli("bound", "set", "--work", 5, "-o", "proofs", "--json"))[
        "instances"
    ]


def test_the_checker_finds_the_bounds_that_were_shown(cli, certified):
    checked = parsed(cli("check-bound", "set", "proofs", "--json"))
    for key in ("instance", "efficiency_bound", "cost_bound", "basis"):
        assert [row[key] for row in checked["instances"]] == [r[key] for r in certified]
    assert checked["summary"]["valid"] == 4
    assert (
        "4 certificates: 4 valid, 0 invalid."
        in cli("check-bound", "set", "proofs").stdout
    )


def test_another_objective_keeps_the_first_certificates(cli, certified):
    cli("bound", "set", "--work", 5, "-o", "proofs", "--objective", "makespan")
    rows = parsed(cli("check-bound", "set", "proofs", "--json"))["instances"]
    assert sum("makespan_bound" in row for row in rows) == 4 == len(rows) / 2


def test_bad_certificates_are_named_and_do_not_stop_the_others(cli, certified):
    forged, cut_off, absent, _ = sorted(Path("proofs").iterdir())
    fields = json.loads(forged.read_text())
    forged.write_text(json.dumps(fields | {"cost_bound": fields["cost_bound"] + 1}))
    cut_off.write_text(cut_off.read_text()[:400])
    absent.unlink()
    Path("proofs/notes.txt").write_text("about these files")
    result = cli("check-bound", "set", "proofs", "--json", status=1)
    problems = [p for row in parsed(result)["instances"] for p in row["problems"]]
    assert "but proves only" in problems[0] and "broken JSON" in problems[1]
    counts = {
        "count": 4,
        "valid": 1,
        "invalid": 1,
        "missing": 2,
        "invalid_certificates": 2,
    }
    assert parsed(result)["summary"] == counts


def test_certificates_of_another_draw_are_for_the_wrong_instance(cli, certified):
    cli("generate", "-o", "other", "--jobs", 12, "--name", "s", "--seed", 9)
    assert "wrong instance" in cli("check-bound", "other", "proofs", status=1).stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("check-bound", "set", "set/manifest.json"), "not a certificate"),
        (("check-bound", "set", "set"), "no certificates found"),
        (("check-bound", "set", FROZEN), "no certificate matches"),
        (("bound", "set", "--plain", "-o", "proofs"), "leaves no certificate"),
        (("bound", "set", "--work", 0), "at least 1"),
    ],
)
def test_a_request_that_cannot_be_met_is_unusable(cli, small_set, arguments, cause):
    assert cause in cli(*arguments, status=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_version_1_is_checked_without_any_solver(tmp_path, encoding):
    shutil.copytree(FROZEN, tmp_path, dirs_exist_ok=True)
    (file,) = tmp_path.glob("*.certificate.json")
    file.write_text(file.read_text(), encoding=encoding, newline="\r\n")
    code = (
        "import sys; sys.modules.update(numba=None, ortools=None, scipy=None)\n"
        "from psplib_energy.cli import main; main()"
    )
    command = [
        sys.executable,
        "-c",
        code,
        "check-bound",
        "c_1_1.mm",
        file.name,
        "--json",
    ]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert parsed(result)["instances"][0]["cost_bound"] == 891

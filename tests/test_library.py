"""Libraries: verdicts, history, verification, and surviving concurrent or killed submissions."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import pytest

import psplib_energy as pe
from psplib_energy.datasets.library.store import Store
from psplib_energy.formats.stored.library_files import StoredBound

CREDITS = {"author": "Group A", "method": "first"}


@pytest.fixture
def library(small_set, tmp_path):
    return pe.Library.init(tmp_path / "library", tmp_path / "set")


@pytest.fixture
def poor(small_set):
    return [result.solution for result in pe.solve(small_set, "sampling", schedules=1)]


@pytest.fixture
def good(small_set):
    return [result.solution for result in pe.solve(small_set, schedules=3000)]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


def verdicts(library, solutions, **options):
    return [
        verdict.verdict for verdict in library.submit(solutions, **CREDITS | options)
    ]


def test_each_solution_gets_its_verdict_and_records_keep_their_history(
    library, poor, good, tmp_path
):
    assert verdicts(library, poor) == ["new record"] * 4
    assert verdicts(library, good[:2], author="Group B") == ["new record"] * 2
    (tmp_path / "broken.json").write_text("{")
    mixed = [
        good[0],
        poor[1],
        replace(good[2], starts=[0] * 14),
        replace(good[3], instance="other", fingerprint=None),
        tmp_path / "broken.json",
    ]
    assert verdicts(library, mixed, author="Group C") == [
        "ties",
        "worse",
        "infeasible",
        "unknown instance",
        "unreadable",
    ]
    first = library.status()[0]
    assert [(record.author, record.solution) for record in first.history] == [
        ("Group A", poor[0]),
        ("Group B", good[0]),
    ]
    assert library.verify() == []


def test_a_solution_under_an_unknown_name_is_matched_by_its_fingerprint(library, good):
    renamed = replace(good[0], instance="other")
    foreign = replace(
        good[1], instance="another", fingerprint="0" * len(good[1].fingerprint)
    )
    assert verdicts(library, [renamed, foreign]) == ["new record", "unknown instance"]
    assert library.status()[0].record.solution == good[0]
    assert library.verify() == []


def test_a_dry_run_and_a_repeat_change_nothing(library, poor, good, tmp_path):
    verdicts(library, poor)
    before = contents(tmp_path / "library")
    assert verdicts(library, good, dry_run=True) == ["new record"] * 4
    assert verdicts(library, poor[::-1]) == ["ties"] * 4
    assert contents(tmp_path / "library") == before


def test_only_our_bound_makes_a_record_optimal(library, good, tmp_path):
    pe.write(good, tmp_path / "claims.csv", format="ghent")
    (tmp_path / "claims.csv").write_text(
        (tmp_path / "claims.csv").read_text().replace("heuristic", "optimal")
    )
    assert all(
        verdict.claims_optimal
        for verdict in library.submit(tmp_path / "claims.csv", **CREDITS)
    )
    assert not any(standing.optimal for standing in library.status())
    library.bound(time_limit=60)
    assert (
        all(standing.optimal for standing in library.status())
        and library.verify() == []
    )


def test_beating_a_stored_bound_raises_an_alarm(library, good, tmp_path, cli):
    wrong = StoredBound(
        "s_1_1",
        good[0].fingerprint,
        good[0].makespan * good[0].energy + 1,
        "exact",
        "",
        0,
        "1.0.0",
    )
    Store(tmp_path / "library").add_bounds([wrong])
    pe.write(good, tmp_path / "good.json")
    assert (
        "ALARM"
        in cli(
            "library",
            "submit",
            "library",
            "good.json",
            "--author",
            "A",
            "--method",
            "m",
            status=1,
        ).stdout
    )
    assert "ALARM" in cli("library", "verify", "library", status=1).stdout
    assert (
        library.status()[0].record.solution == good[0]
        and not library.status()[0].optimal
    )


@pytest.mark.parametrize(
    ("pattern", "old", "new", "message"),
    [
        ("submissions/*", '"makespan":', '"makespan":1', "makespan is claimed"),
        ("submissions/*", "Group A", "Group Z", "changed after it was stored"),
        ("submissions/*", '"starts":[', '"starts":', "broken JSON"),
        ("instances/s_1_1.mm", "N 1\n ", "N 1\n 1", "s_1_1"),
        ("library.json", '"lb0": ', '"lb0": 1', "figures of s_1_1"),
    ],
)
def test_verify_finds_tampering(library, poor, tmp_path, pattern, old, new, message):
    verdicts(library, poor)
    (path,) = (tmp_path / "library").glob(pattern)
    path.write_text(path.read_text().replace(old, new))
    assert message in " ".join(library.verify())


def test_partial_submissions_are_ranked_apart(library, poor, good, cli):
    verdicts(library, poor)
    verdicts(library, good[:3], author="Group B")
    ranks = json.loads(cli("library", "status", "library", "--json").stdout)["summary"][
        "leaderboard"
    ]["set"]
    assert [(rank["author"], rank["solved"], rank["records"]) for rank in ranks] == [
        ("Group A", 4, 1),
        ("Group B", 3, 3),
    ]
    assert "Partial submissions" in cli("library", "status", "library").stdout


def submit_command(tmp_path, author, prelude=""):
    code = f"import os, psplib_energy.cli\n{prelude}\npsplib_energy.cli.main()"
    return [
        sys.executable,
        "-c",
        code,
        "library",
        "submit",
        tmp_path / "library",
        tmp_path / "s.json",
        "--author",
        author,
        "--method",
        "m",
    ]


def test_submissions_at_the_same_time_lose_nothing(library, poor, tmp_path):
    pe.write(poor, tmp_path / "s.json")
    processes = [
        subprocess.Popen(submit_command(tmp_path, author), stdout=subprocess.DEVNULL)
        for author in "ABCC"
    ]
    assert [process.wait() for process in processes] == [0] * 4
    assert sorted(
        sent.author for sent in Store(tmp_path / "library").submissions()
    ) == ["A", "B", "C"]
    assert library.verify() == []


@pytest.mark.parametrize(
    "kill",
    [
        "os.fsync = lambda file: (os.ftruncate(file, 99), os.kill(os.getpid(), 9))",
        "os.replace = lambda *paths: os.kill(os.getpid(), 9)",
        "os.replace = lambda *paths: (os.rename(*paths), os.kill(os.getpid(), 9))",
    ],
    ids=["while writing", "before the rename", "after the rename"],
)
def test_a_killed_submission_leaves_the_library_valid_and_can_be_repeated(
    library, poor, tmp_path, kill
):
    pe.write(poor, tmp_path / "s.json")
    assert (
        subprocess.run(submit_command(tmp_path, "A", kill), check=False).returncode
        == -9
    )
    assert library.verify() == []
    verdicts(library, tmp_path / "s.json", author="A", method="m")
    assert [
        [record.solution for record in standing.history]
        for standing in library.status()
    ] == [[own] for own in poor]
    assert len(Store(tmp_path / "library").submissions()) == 1


def test_init_does_not_touch_a_folder_in_use(small_set, tmp_path):
    before = os.listdir(tmp_path / "set")
    with pytest.raises(pe.InputError, match="not empty"):
        pe.Library.init(tmp_path / "set", tmp_path / "set")
    assert os.listdir(tmp_path / "set") == before

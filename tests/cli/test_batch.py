"""Batches in which some files are bad, or no instances."""

import json
import shutil

from naive import SAMPLES


def test_one_bad_file_does_not_stop_a_batch(cli, tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(SAMPLES / "tiny.sm", tmp_path / "in")
    (tmp_path / "in/bad.sm").write_text("nonsense")
    errors = cli("convert", "in", "-o", "out", status=1).stderr
    assert "bad.sm: this is not an instance" in errors
    assert (tmp_path / "out/tiny.mm").exists()
    for command in ("validate", "info", "solve"):
        shown = json.loads(cli(command, "in", "--json", status=1).stdout)
        assert shown["summary"]["invalid"] == 1


def test_a_table_of_results_among_named_files_is_skipped(cli):
    instance, table = (
        SAMPLES / "cases/with-table" / name for name in ("a1_1.sm", "aopt.sm")
    )
    assert "skipped, a table of results" in cli("info", instance, table).stderr
    assert "no instances found" in cli("info", table, table, status=2).stderr

"""The ``score`` command, and the JSON that it shares with ``solve``."""

import json


def test_json_has_the_promised_fields(small_set, cli):
    solved = json.loads(
        cli("solve", "set", "-o", "out", "--schedules", 200, "--bound", "--json").stdout
    )
    scored = json.loads(cli("score", "set", "out", "--json").stdout)
    names = (
        "instance valid problems lb0 e_min e_max csr makespan energy efficiency "
        "efficiency_bound optimal"
    )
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
    assert expected.items() <= scored["summary"].items()
    assert expected["mean_efficiency"] > 0


def test_a_partial_or_invalid_submission_is_shown_as_such(small_set, cli, tmp_path):
    cli("solve", "set", "-o", "out", "--schedules", 50)
    (tmp_path / "out/s_1_1.json").unlink()
    assert "not the set's score" in cli("score", "set", "out").stdout
    shown = json.loads(cli("score", "set", "out", "--json").stdout)
    assert shown["summary"]["mean_efficiency"] is None
    path = tmp_path / "out/s_1_2.json"
    path.write_text(path.read_text().replace('"makespan": ', '"makespan": 1'))
    assert (
        "s_1_2.json, line 1: the makespan is claimed"
        in cli("score", "set", "out", status=1).stdout
    )

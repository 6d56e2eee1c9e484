"""Leaderboards."""

import json

from submitting import verdicts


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

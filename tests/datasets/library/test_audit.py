"""Verifying a library from its files."""

import pytest
from submitting import verdicts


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

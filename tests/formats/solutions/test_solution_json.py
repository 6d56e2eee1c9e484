"""Solutions as JSON and JSON Lines."""

from naive import SAMPLES
from scoring_samples import scored


def test_a_broken_line_does_not_hide_the_others(tmp_path):
    good = (SAMPLES / "v1/solution.json").read_text()
    verdict = scored(tmp_path, good + good[:50] + "\n" + good)
    assert sorted(score.valid for score in verdict.scores) == [False, True, True]

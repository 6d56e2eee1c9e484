"""Solutions as Ghent's results CSV."""

import pytest
from scoring_samples import scored

import psplib_energy as pe


def test_rows_without_a_schedule_are_counted_and_not_scored(tmp_path):
    verdict = scored(
        tmp_path,
        "# Author(s);Some group;;\nID;Type;Value;Time\ntiny.mm;lower bound;5;10;;\n",
    )
    assert (verdict.without_schedule, verdict.scores, verdict.missing) == (
        1,
        (),
        ("tiny",),
    )


def test_a_ghent_file_with_unknown_row_types_only_is_told_so(tmp_path):
    (tmp_path / "results.csv").write_text(
        "ID;Type;Value;Time;Solution\ntiny.mm;best;10;0\n"
    )
    with pytest.raises(pe.InputError, match=r"line 2.*one of optimal, heuristic"):
        pe.read_solutions(tmp_path / "results.csv")


@pytest.mark.parametrize("delimiter", ",\t")
def test_ghent_authors_are_kept_where_only_the_rows_have_another_delimiter(
    tmp_path, delimiter
):
    (tmp_path / "g.csv").write_text(
        "# Author(s);Group A, Group B\n"
        + "p.rcp;optimal;3;0;0;0;3".replace(";", delimiter)
    )
    assert pe.read_solutions(tmp_path / "g.csv")[0].origin.credits == (
        ("Author(s)", "Group A, Group B"),
    )

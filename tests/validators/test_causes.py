"""A verdict names the true cause, and says which reading it took."""

from dataclasses import replace

import pytest
from solved_samples import CASES, HOUSE, HOUSE_MODES, HOUSE_STARTS

import psplib_energy as pe


def test_the_stated_project_type_comes_before_the_violations(tmp_path):
    (score,) = pe.score(CASES / "type-sm-instance.mm", CASES / "type-sm.txt").scores
    assert "says 'Type :sm', but the instance is multi-mode" in score.problems[0]
    assert score.fault == "wrong instance"

    (tmp_path / "s.csv").write_text(
        "instance,job,mode,start\n"
        "type-sm-instance.sm,2,1,0\n"
        "type-sm-instance.sm,3,1,3\n"
    )
    (score,) = pe.score(CASES / "type-sm-instance.mm", tmp_path / "s.csv").scores
    assert "names a single-mode project (.sm)" in score.problems[0]

    (tmp_path / "g.csv").write_text("a1_1.mm;heuristic;7;0;2;2;0;0;3;7\n")
    (score,) = pe.score(CASES / "with-table/a1_1.sm", tmp_path / "g.csv").scores
    assert (
        "for a multi-mode project, but the instance is single-mode" in score.problems[0]
    )


def test_a_file_that_lost_two_rows_is_not_renumbered():
    (score,) = pe.score([HOUSE], CASES / "cut.csv").scores
    (problem,) = score.problems
    assert "jobs 10 and 11 are missing" in problem and "read as the source" in problem


def test_lists_that_lost_two_entries_are_not_renumbered():
    score = pe.score(HOUSE, pe.Solution("house", HOUSE_MODES[:-2], HOUSE_STARTS[:-2]))
    assert "jobs 10 and 11 are missing" in score.problems[0]


@pytest.mark.parametrize("lost", range(1, 12))
def test_a_ghent_row_that_is_cut_off_is_not_called_infeasible(tmp_path, lost):
    cells = ["house.mm", "heuristic", 44, 0, *HOUSE_MODES[1:-1], *HOUSE_STARTS][:-lost]
    (tmp_path / "g.csv").write_text(";".join(map(str, cells)))
    (score,) = pe.score([HOUSE], tmp_path / "g.csv").scores
    assert score.fault in ("malformed", "unreadable") and len(score.problems) == 1


def test_jobs_counted_without_the_dummies_are_said_to_be_read_so(caplog):
    real = pe.Solution(
        "house", HOUSE_MODES[1:-1], HOUSE_STARTS[1:-1], jobs=range(1, 10)
    )
    assert pe.score(HOUSE, real).makespan == 44
    assert "jobs 1 to 9 were read as the real jobs" in caplog.text

    score = pe.score(HOUSE, replace(real, starts=(*HOUSE_STARTS[1:-2], 40)))
    assert score.fault == "infeasible"
    assert (
        "were read as the real jobs" in score.problems[0]
        and "job 10 starts at 40" in score.problems[1]
    )

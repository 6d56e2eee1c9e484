"""A verdict names the true cause, says which reading it took, and has counts that add up."""

import json
from dataclasses import replace

import pytest
from naive import SAMPLES

import psplib_energy as pe

CASES = SAMPLES / "cases"
HOUSE = pe.read(CASES / "house.mm")
# The house's jobs one after another, in their standard modes.
MODES = (1, *[2] * 9, 1)
STARTS = (0, 0, 4, 10, 18, 22, 27, 32, 38, 41, 44)
SERIAL = pe.Solution("house", MODES, STARTS)


def summary(result):
    return json.loads(result.stdout)["summary"]


def counts(result):
    return tuple(
        summary(result)[key] for key in ("count", "valid", "invalid", "missing")
    )


def test_unreadable_rows_are_counted_apart(cli):
    arguments = ("score", CASES / "with-table/a1_1.sm", CASES / "numbered.csv")
    text = cli(*arguments, status=1).stdout
    assert (
        "1 instance: 0 valid, 0 invalid, 1 missing.\nNot scored: 2 unreadable rows."
        in text
    )
    result = cli(*arguments, "--json", status=1)
    assert counts(result) == (1, 0, 0, 1) and summary(result)["unreadable"] == 2


@pytest.mark.parametrize(
    ("claims", "expected", "invalid_solutions"),
    [
        ((44, 44), (1, 1, 0, 0), 0),
        ((44, 1, 2), (1, 1, 0, 0), 2),
        ((1, 2), (1, 0, 1, 0), 2),
    ],
)
def test_an_instance_with_several_solutions_counts_once(
    cli, claims, expected, invalid_solutions
):
    pe.write([replace(SERIAL, makespan=claim) for claim in claims], "s.json")
    result = cli(
        "score",
        CASES / "house.mm",
        "s.json",
        "--json",
        status=1 if invalid_solutions else 0,
    )
    assert counts(result) == expected
    assert (summary(result)["solutions"], summary(result)["invalid_solutions"]) == (
        len(claims),
        invalid_solutions,
    )


def test_solve_counts_the_runs_of_one_instance(small_set, cli):
    output = cli(
        "solve",
        "set",
        "--solver",
        "sampling",
        "--schedules",
        5,
        "--runs",
        3,
        "--workers",
        1,
    ).stdout
    assert "each instance's best of 3 runs" in output


def test_the_stated_project_type_comes_before_the_violations(tmp_path):
    (score,) = pe.score(CASES / "type-sm-instance.mm", CASES / "type-sm.txt").scores
    assert "says 'Type :sm', but the instance is multi-mode" in score.problems[0]
    assert score.fault == "wrong instance"

    (tmp_path / "s.csv").write_text(
        "instance,job,mode,start\ntype-sm-instance.sm,2,1,0\ntype-sm-instance.sm,3,1,3\n"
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
    score = pe.score(HOUSE, pe.Solution("house", MODES[:-2], STARTS[:-2]))
    assert "jobs 10 and 11 are missing" in score.problems[0]


@pytest.mark.parametrize("lost", range(1, 12))
def test_a_ghent_row_that_is_cut_off_is_not_called_infeasible(tmp_path, lost):
    cells = ["house.mm", "heuristic", 44, 0, *MODES[1:-1], *STARTS][:-lost]
    (tmp_path / "g.csv").write_text(";".join(map(str, cells)))
    (score,) = pe.score([HOUSE], tmp_path / "g.csv").scores
    assert score.fault in ("malformed", "unreadable") and len(score.problems) == 1


def test_jobs_counted_without_the_dummies_are_said_to_be_read_so(caplog):
    real = pe.Solution("house", MODES[1:-1], STARTS[1:-1], jobs=range(1, 10))
    assert pe.score(HOUSE, real).makespan == 44
    assert "jobs 1 to 9 were read as the real jobs" in caplog.text

    score = pe.score(HOUSE, replace(real, starts=(*STARTS[1:-2], 40)))
    assert score.fault == "infeasible"
    assert (
        "were read as the real jobs" in score.problems[0]
        and "job 10 starts at 40" in score.problems[1]
    )


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"makespan": 43}, "wrong claim"),
        ({"energy": 1}, "wrong claim"),
        ({"starts": (0,) * 11}, "infeasible"),
        ({"starts": (0,) * 11, "energy": 1}, "infeasible"),
        ({"fingerprint": "0" * 16}, "wrong instance"),
        ({"starts": STARTS[:-1]}, "malformed"),
    ],
)
def test_score_and_library_call_a_fault_by_its_name(cli, change, fault):
    solution = replace(SERIAL, **change)
    pe.write(solution, "s.json")
    assert (
        f"invalid  {fault}"
        in cli("score", CASES / "house.mm", "s.json", status=1).stdout
    )
    library = pe.Library.init("library", CASES / "house.mm")
    assert [
        verdict.verdict for verdict in library.submit(solution, author="A", method="m")
    ] == [fault]


def test_between_instances_of_equal_content_only_a_name_decides(caplog):
    twins = [replace(HOUSE, name="first"), replace(HOUSE, name="second")]
    renamed = replace(SERIAL, fingerprint=HOUSE.fingerprint)
    verdict = pe.score(twins, [renamed])
    assert verdict.missing == ("first", "second")
    assert "equal content: first and second" in verdict.unreadable[0].problems[0]
    assert list(pe.score(twins, [replace(renamed, instance="first")]).best) == ["first"]
    assert (
        pe.score(twins[1:], [renamed]).complete
        and "house as second: matched by fingerprint" in caplog.text
    )

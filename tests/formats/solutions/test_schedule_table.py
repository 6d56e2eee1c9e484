"""Schedule tables: what is written, and what comes back from a spreadsheet."""

import csv
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import psplib_energy as pe

TABLE = """task,mode,start,finish,energy,cost
"Dig",1,0,6,8.4,8.4
"Pour",2,6,8,5,15
"Cure",1,8,11,0,0
"""
AWKWARD_NAMES = [
    ("=cmd()", "<b>", "@SUM(1)"),
    ("حفر الأساس", "基礎工事", 'a;=1,"b"'),
    ("007", "1-2", "1.10"),
    ("Total", "total", "#N/A"),
    ("", "", ""),
]


@pytest.fixture
def instance(tmp_path):
    path = tmp_path / "slab.csv"
    path.write_text("Task,Duration,After,kWh\nDig,4,,10.5\nPour,2,Dig,5\nCure,3,Pour,0")
    return pe.convert(pe.read(path), deadline=20, tariff=[1] * 6 + [3] * 6)


@pytest.fixture
def solution():
    return pe.Solution("slab", (1, 1, 2, 1, 1), (0, 0, 6, 8, 11))


@pytest.fixture
def score(instance, tmp_path):
    def score(text):
        (tmp_path / "schedule.csv").write_text(text)
        (verdict,) = pe.score(instance, tmp_path / "schedule.csv").scores
        return verdict

    return score


def test_the_table_is_in_the_users_terms(instance, solution, tmp_path):
    pe.write(solution, tmp_path / "a.csv", format="schedule", instances=instance)
    assert (tmp_path / "a.csv").read_bytes() == TABLE.encode("utf-8-sig")
    pe.write(solution, tmp_path / "a.xlsx", instances=instance)
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert list(sheet.values)[1] == ("Dig", 1, 0, 6, 8.4, 8.4)
    assert "kWh" in sheet["E2"].number_format


@pytest.mark.parametrize("names", AWKWARD_NAMES)
@pytest.mark.parametrize("form", ["schedule", "xlsx"])
def test_names_stay_text_and_come_back(
    instance, solution, tmp_path, names, form, caplog
):
    instance = replace(instance, job_names=("", *names, ""))
    path = tmp_path / "table"
    pe.write(solution, path, format=form, instances=instance)
    (verdict,) = pe.score(instance, path).scores
    assert (verdict.solution.modes, verdict.solution.starts) == (
        solution.modes,
        solution.starts,
    )
    assert not caplog.text
    if form == "xlsx":
        with path.open("rb") as stream:
            cells = openpyxl.load_workbook(stream).active["A"]
        assert {cell.data_type for cell in cells} == {"s"}
        assert cells[1].value.startswith(names[0])
    else:
        with path.open(encoding="utf-8-sig") as stream:
            written = [row["task"] for row in csv.DictReader(stream)]
        assert not any(name.startswith(("=", "@", "0", "1")) for name in written)


@pytest.mark.parametrize(
    "text",
    [
        "My plan\nStart;Note;TASK;Mode;Energy (kWh)\n"
        "8;x;cure;1;0\n0;;Dig;1;8,4\n\n6;;Pour;2;5",
        TABLE + "Total,,,,13.4,23.4\n",
        "task\tstart\tfinish\tenergy\nDig\t0\t6\t8.4\nPour\t6\t8\t5\nCure\t8\t11\t0",
    ],
)
def test_a_rearranged_table(score, text, caplog):
    assert score(text).solution == score(TABLE).solution
    assert not caplog.text


def test_stale_cells_are_named(score, caplog):
    verdict = score(TABLE.replace('"Cure",1,8', '"Cure",1,9').replace(",2,6", ",1,6"))
    assert (verdict.makespan, verdict.solution.modes[2]) == (12, 1)
    assert "Cure's finish is 12 (D4 says 11)" in caplog.text
    assert "Pour's energy is 4 (E3 says 5)" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Pour",2,6', '"Pour",2,5', "Dig"),
        ("Pour", "Poor", "cell A3: slab has no task 'Poor'. Did you mean 'Pour'?"),
        ("Pour", "Dig", "cell A3: Dig is also on line 2"),
        ('"Pour",2,6,8,5,15\n', "", "these tasks are missing: Pour"),
        ('"Pour",2,6', '"Pour",2,', "cell C3: the start of Pour is empty"),
        ('"Pour",2,6', '"Pour",2,6.5', "cell C3: the start of Pour is 6.5"),
        ('"Pour",2,6', '"Pour",4,6', "cell B3: Pour has no mode 4"),
        ('"Pour",2,6', '"Pour",,7', "the mode of Pour is not given"),
        ("start", "begun", "finish times, not starts"),
    ],
)
def test_faults_are_told_by_name(score, old, new, message):
    verdict = score(TABLE.replace(old, new))
    assert not verdict.valid
    assert message in " ".join(verdict.problems)


def test_its_tasks_find_the_instance_in_a_set(instance, tmp_path):
    other = replace(instance, name="other", job_names=("", "a", "b", "c", ""))
    (tmp_path / "schedule.csv").write_text(TABLE)
    assert list(pe.score([other, instance], tmp_path / "schedule.csv").best) == ["slab"]
    twin = replace(instance, name="twin")
    (verdict,) = pe.score([twin, instance], tmp_path / "schedule.csv").scores
    assert "2 instances have the tasks" in verdict.problems[0]
    with pytest.raises(pe.InputError, match="only with its instance"):
        pe.read_solutions(tmp_path / "schedule.csv")


def test_export_and_score(cli, instance, solution):
    pe.write(instance, "slab.json")
    pe.write(solution, "solution.json")
    cli("export", "slab.json", "--solutions", "solution.json", "-o", "schedule.xlsx")
    assert "1 valid" in cli("score", "slab.json", "schedule.xlsx").output


def test_a_solution_csv_adds_its_columns_at_the_end(instance, solution, tmp_path):
    path = Path(tmp_path, "solution.csv")
    pe.write(solution, path, instances=instance)
    header, _, dig, *_ = path.read_text().splitlines()
    assert (header, dig) == (
        "instance,job,mode,start,finish,energy",
        "slab,2,1,0,6,8.4",
    )
    assert pe.read_solutions(path)[0].starts == solution.starts

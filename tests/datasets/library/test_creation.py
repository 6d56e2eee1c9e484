"""Setting up a library."""

import json
import os
from pathlib import Path

import pytest
from saving import CASES

import psplib_energy as pe


def test_init_does_not_touch_a_folder_in_use(small_set, tmp_path):
    before = os.listdir(tmp_path / "set")
    with pytest.raises(pe.InputError, match="not empty"):
        pe.Library.init(tmp_path / "set", tmp_path / "set")
    assert os.listdir(tmp_path / "set") == before


def test_a_library_keeps_the_notes_of_its_instances(cli):
    cli("library", "init", "L", CASES / "release.sm")
    assert "release date is ignored" in cli("library", "verify", "L").stderr
    cli("library", "init", "again", "L/instances")
    assert (
        pe.validate("again/instances")[0].notes
        == pe.validate("L/instances")[0].notes
        != ()
    )


def test_added_instances_take_solutions_and_the_old_keep_theirs(
    library, good, tmp_path
):
    library.submit(good, author="A", method="m")
    (new,) = pe.generate(jobs=6, name="more", output=tmp_path / "more")
    assert library.add(tmp_path / "more", tmp_path / "set") == [new.name]
    assert library.add(tmp_path / "more") == []
    library.submit(pe.solve(new, schedules=10).solution, author="B", method="m")
    assert [(own.set, own.record.author) for own in library.status()] == [
        *[("set", "A")] * 4,
        ("more", "B"),
    ]
    assert library.history()[1].instances == (new.name,)
    assert library.verify() == []


def test_another_instance_under_a_held_name_is_refused(library, tmp_path):
    pe.generate(jobs=6, name="S", output=tmp_path / "more")
    with pytest.raises(pe.InputError, match="two different instances have the name"):
        library.add(tmp_path / "more")
    assert library.history() == []


def test_parts_of_a_standard_set_are_referred_to_with_their_records(mirror, cli):
    cli("library", "init", "library", "j30:j301_1")
    cli("library", "add", "library", "j30:j301_1,j302_*", "--sample", "3")
    library = pe.Library("library")
    shipped = {own.instance: own for own in pe.best("j30")}
    assert len(library.status()) in (3, 4)
    for standing in library.status():
        known = shipped[standing.instance]
        assert (standing.set, standing.cost_bound) == ("j30", known.cost_bound)
        assert standing.record.received == known.record.received
    assert not Path("library/instances").exists()


def test_a_project_keeps_its_names_and_units(cli):
    Path("shed.csv").write_text(
        "task,duration,predecessors,kWh,Crew\n"
        "Dig,2,,10.5,1\nBäu <b>,3,Dig,4,1\ncapacity,,,,1\n",
        encoding="utf-8",
    )
    cli("library", "init", "library", "shed.csv")
    (copy,) = pe.load_set("library/instances")
    assert copy.job_names[1:3] == ("Dig", "Bäu <b>")
    library = pe.Library("library")
    solution = pe.Solution("shed", modes=(1, 1, 1, 1), starts=(0, 0, 2, 5))
    (verdict,) = library.submit(solution, author="A", method="m")
    (row,) = json.loads(cli("library", "status", "library", "--json").stdout)[
        "instances"
    ]
    assert (verdict.energy, row["energy"], row["energy_unit"]) == (14.5, 14.5, "kWh")
    library.site("site")


def test_what_a_library_says_of_itself_can_be_changed(library, cli):
    cli("library", "describe", "library", "--citation", "Our paper")
    result = cli(
        "library", "describe", "library", "--repository", "https://example.org"
    )
    assert "repository: https://example.org\ncitation: Our paper" in result.stdout
    cli("library", "describe", "library", "--repository", "javascript:x()", status=2)
    assert library.verify() == []

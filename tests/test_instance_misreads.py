"""An instance file is never read as another project, and what a reader leaves out is said."""

import json
import re
import shutil
import textwrap
from dataclasses import replace

import pytest
from naive import SAMPLES

import psplib_energy as pe
from psplib_energy.validators.instance import mark_clashes

CASES = SAMPLES / "cases"
TINY = (SAMPLES / "tiny.sm").read_text()
WRAPPED = "6 1\n9\n0 0 4 2 3\n 4 5\n3 2 2 4\n 5\n4 3 2 4 5\n2 1 1 6\n1 1 1 6\n0 0 0\n"


def read_text(tmp_path, text, name="x.txt"):
    (tmp_path / name).write_text(text)
    return pe.read(tmp_path / name)


def test_an_added_arc_is_refused_at_its_line(cli):
    assert (
        "line 4: by its own counts job 2 has 4 numbers"
        in cli("solve", CASES / "added-arc.rcp", status=2).stderr
    )
    assert pe.read(CASES / "added-arc-fixed.rcp").lb0 == 6


@pytest.mark.parametrize("name", ["cases/added-arc-fixed.rcp", "tiny.prb"])
@pytest.mark.parametrize("saved_as", ["x.txt", "x.rcp", "x.prb"])
def test_a_number_appended_to_any_line_or_dropped_from_its_end_names_the_line(
    tmp_path, name, saved_as
):
    lines = (SAMPLES / name).read_text().splitlines()
    for index, line in enumerate(lines):
        for changed in (f"{line} 3", line.rsplit(maxsplit=1)[0]):
            if changed != line:
                with pytest.raises(pe.InputError) as caught:
                    read_text(
                        tmp_path,
                        "\n".join([*lines[:index], changed, *lines[index + 1 :]]),
                        saved_as,
                    )
                assert caught.value.line == index + 1, changed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4 3 2 4 5", "4 3 3 2 4 5", "line 5: job 3 seems to have a number too many"),
        ("0 0 2 2 3", "0 3 2 3 4", "line 3: job 1 seems to lack a number"),
    ],
)
def test_a_slip_after_which_the_line_still_adds_up(tmp_path, old, new, message):
    with pytest.raises(pe.InputError, match=message):
        read_text(
            tmp_path, (CASES / "added-arc-fixed.rcp").read_text().replace(old, new)
        )


def test_an_arc_that_points_back_reads_when_listed_last(tmp_path):
    text = (
        (CASES / "added-arc-fixed.rcp").read_text().replace("4 3 2 4 5", "4 3 3 4 5 2")
    )
    assert read_text(tmp_path, text).successors[2] == (1, 3, 4)


def test_wrapped_lists_read_and_are_checked(tmp_path):
    assert read_text(tmp_path, WRAPPED).successors[:2] == ((1, 2, 3, 4), (3, 4))
    with pytest.raises(pe.InputError, match=r"line 5: .* lines 5 to 6 have 6"):
        read_text(tmp_path, WRAPPED.replace("\n 5\n", "\n 5 6\n"))


@pytest.mark.parametrize("name", ["tiny.rcp", "tiny.prb"])
@pytest.mark.parametrize("width", [1, 20, 30, 1000])
def test_a_stream_that_ignores_lines_reads(tmp_path, name, width):
    stream = textwrap.fill(
        " ".join((SAMPLES / name).read_text().split()), width, break_long_words=False
    )
    assert (
        read_text(tmp_path, stream).fingerprint == pe.read(SAMPLES / name).fingerprint
    )


def test_capacities_may_stand_in_the_first_line(tmp_path):
    assert read_text(tmp_path, WRAPPED.replace("6 1\n9", "6 1 9")).capacities == (9,)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ((CASES / "two-projects.txt").read_text(), "multi-project list"),
        ((CASES / "nolags.sch").read_text(), "ProGen/max"),
        (
            "1 1 0 0\n0 1 1 1\n1 1 1 2\n2 1 0\n0 1 0 0\n1 1 3 2\n2 1 0 0\n3\n",
            "ProGen/max",
        ),
        ("3 1 1\n4 9\n0 0 0 0 1 2\n3 2 5 1 1 3\n0 0 0 0 0\n", "storage resources"),
        (
            TINY.replace("RESOURCES\n", "RESOURCES\n  - storage : 2 S\n"),
            "storage resources",
        ),
        ("2 1 1\n4\n9\n0 1 1 1\n1 1 0\n0 1 3 2 2\n1 1 4 1 1\n", "CP Optimizer"),
        ("NbTasks = 2;\nCapacity = [4];\n", "MiniZinc or OPL"),
        (
            re.sub(r"(horizon *: *)\d+", r"\g<1>3", TINY).replace(
                "    4    3\n*", "4 4 2\n3 3 1\n*"
            ),
            "RCPSP/t",
        ),
        ('{"Jobs": [{"Id": 0, "Operations": []}]}', "none of the formats"),
        ("3 3\n0 3 1 2 2 2\n0 2 2 1 1 4\n1 4 2 3 0 1\n", "none of the formats"),
        ("7\n1000 2000 3000\n", "none of the formats"),
    ],
)
def test_related_formats_are_refused_as_such(tmp_path, text, name):
    with pytest.raises(pe.InputError, match=name) as caught:
        read_text(tmp_path, text)
    assert not re.search("smaller value|whole number", str(caught.value))


@pytest.mark.parametrize(
    "arguments",
    [
        ["info"],
        ["validate"],
        ["score", CASES / "release.csv"],
        ["convert", "-o", "out"],
        ["export", "-o", "x.json"],
    ],
)
def test_commands_tell_of_a_release_date_once(cli, arguments):
    assert (
        cli(arguments[0], CASES / "release.sm", *arguments[1:]).stderr.count(
            "release date is ignored"
        )
        == 1
    )


def test_the_api_tells_of_a_release_date(caplog):
    pe.read(CASES / "release.sm")
    assert "release date is ignored: it is 5" in caplog.text
    (verdict,) = pe.validate(CASES / "release.sm")
    assert verdict.valid and "release date" in verdict.notes[0]


def test_a_library_keeps_the_notes_of_its_instances(cli):
    cli("library", "init", "L", CASES / "release.sm")
    assert "release date is ignored" in cli("library", "verify", "L").stderr
    cli("library", "init", "again", "L/instances")
    assert (
        pe.validate("again/instances")[0].notes
        == pe.validate("L/instances")[0].notes
        != ()
    )


@pytest.mark.parametrize(
    ("sample", "old", "new", "named"),
    [
        ("tiny.sm", "RESOURCES\n", "deadline : 9\nRESOURCES\n", "deadline : 9"),
        ("tiny.sm", "    4    3\n*", "    4    3\nnot on Sundays\n*", "not on Sundays"),
        ("v1/set/tiny.mm", "e_min ", "quota : 9\ne_min ", "quota : 9"),
        ("v1/instance.json", '"successors"', '"release": 5, "successors"', "'release'"),
        ("v1/instance.json", '"duration"', '"cost": 5, "duration"', "'cost'"),
        ("v1/instance.json", '"jobs"', '"due": 5, "jobs"', "'due'"),
        ("cases/added-arc-fixed.rcp", "2 1 1 6", "2 1 2 6 6", "repeated arc"),
    ],
)
def test_what_a_reader_leaves_out_is_noted(tmp_path, caplog, sample, old, new, named):
    clean = pe.read(SAMPLES / sample)
    assert not caplog.text
    assert (
        read_text(
            tmp_path, (SAMPLES / sample).read_text().replace(old, new, 1)
        ).fingerprint
        == clean.fingerprint
    )
    assert named in caplog.text


@pytest.mark.parametrize("name", ["tiny", "tiny.sm", "TINY.SM.txt"])
def test_a_double_extension_is_no_part_of_the_name(tmp_path, cli, name):
    (tmp_path / "s.csv").write_text(
        (CASES / "tiny.csv").read_text().replace("tiny.sm", name)
    )
    (row,) = json.loads(cli("score", CASES / "tiny.sm.txt", "s.csv", "--json").stdout)[
        "instances"
    ]
    assert (row["instance"], row["valid"], row["makespan"]) == ("tiny", True, 7)


def test_a_stored_set_keeps_a_name_that_ends_like_a_file(tmp_path):
    pe.write([replace(pe.read(SAMPLES / "tiny.sm"), name="tiny.sm")], tmp_path / "set")
    assert [
        (verdict.instance, verdict.valid) for verdict in pe.validate(tmp_path / "set")
    ] == [("tiny.sm", True)]


def test_a_table_of_results_among_instances_is_skipped_with_a_note(tmp_path, cli):
    folder = shutil.copytree(CASES / "with-table", tmp_path / "set")
    for arguments in (
        ["validate", folder],
        ["library", "init", "A", folder],
        ["library", "init", "B", *folder.iterdir()],
    ):
        assert "aopt.sm: skipped, a table of results" in cli(*arguments).stderr
    with pytest.raises(pe.InputError, match="a table of results"):
        pe.read(folder / "aopt.sm")


def test_psplibs_own_tables_are_known_as_such(data):
    tables = list((data / "results").glob("*.?m"))
    assert tables and all(
        "a table of results" in pe.validate(table)[0].problems[0] for table in tables
    )


def test_validate_reports_a_clash_of_names(cli):
    assert (
        "two different instances have the name p"
        in cli("validate", CASES / "same-name", status=1).output
    )
    first, second = pe.validate(CASES / "same-name")
    assert first.valid and first.place in second.problems[0]
    assert mark_clashes([first, first]) == [first, first]

"""Instance readers and writers: ordinary variants read alike, and faults are named."""

import gzip
import io
import json
import re
import tarfile
import zipfile
from dataclasses import replace
from random import Random

import pytest
from naive import SAMPLES, random_instance

import psplib_energy as pe
from psplib_energy.model import limits

VARIANTS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "dos end mark": lambda text: text.encode() + b"\x1a",
    "blank rows": lambda text: text.replace("\n", "\n \n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
TEXT_VARIANTS = {
    "tabs": lambda text: re.sub(" +", "\t", text).encode(),
    "upper case": lambda text: text.upper().encode(),
    "title in a code page": lambda text: f"Projet d'été\n{text}".encode("cp1252"),
    "3.0 for 3": lambda text: re.sub(
        r"(?m)^[\d ]+$", lambda row: re.sub(r"\d+", r"\g<0>.0", row[0]), text
    ).encode(),
    "semicolons": lambda text: re.sub(
        r"(?m)^[\d ]+$", lambda row: ";".join(row[0].split()), text
    ).encode(),
}
TINY = (SAMPLES / "tiny.sm").read_text()


def read_text(tmp_path, text, name="x.sm"):
    (tmp_path / name).write_text(text)
    return pe.read(tmp_path / name)


@pytest.mark.parametrize("variant", VARIANTS | TEXT_VARIANTS)
@pytest.mark.parametrize("name", ["tiny.sm", "tiny.rcp", "tiny.prb", "v1/set/tiny.mm"])
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, name, variant):
    (tmp_path / "saved.dat").write_bytes(
        (VARIANTS | TEXT_VARIANTS)[variant]((SAMPLES / name).read_text())
    )
    assert (
        pe.read(tmp_path / "saved.dat").fingerprint
        == pe.read(SAMPLES / name).fingerprint
    )


@pytest.mark.parametrize("form", ["psplib", "json"])
@pytest.mark.parametrize("kind", ["general", "budget"])
def test_round_trip(tmp_path, form, kind):
    for seed in range(25):
        instance = random_instance(seed, 9, kind=kind, scale=10 ** (seed % 8))
        pe.write(instance, tmp_path / instance.name, format=form)
        assert pe.read(tmp_path / instance.name) == instance


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sink ):  6", "sink ):  7", "line 17: the header states 7 jobs"),
        (
            "   2        1          1           4",
            "   2        1          2           4",
            "line 20: the number of successors",
        ),
        (
            "   4        1          1           6",
            "   4        1          1           2",
            "cycle: 2 -> 4 -> 2",
        ),
        (
            "   4        1          1           6",
            "   4        1          1           9",
            "line 22: job 4 is linked to job 9",
        ),
        (
            "   4        1          1           6",
            "   3        1          1           6",
            "line 22: job 3 is listed twice",
        ),
        ("  3      1     4 ", "  3      1   4.5 ", "line 31: a value is fractional"),
        (
            "  3      1     4 ",
            "  3      1    -4 ",
            "line 31: the duration of job 3, mode 1 is -4",
        ),
        ("  3      1     4 ", "  3      0     4 ", "line 31: modes are counted from 0"),
        ("  3      1     4 ", "  3      1 9999999 ", "past the limit of 1,000,000"),
        ("  3      1     4 ", "  3      1   1_0 ", "not a number"),
        (
            "renewable                 :  2",
            "renewable                 :  3",
            "header states 3 renewable",
        ),
        (
            "projects                      :  1",
            "projects                      :  2",
            "multi-project",
        ),
        ("sink ):  6", "sink ):  999999999", "past the limit"),
    ],
)
def test_a_fault_is_reported_with_its_line(tmp_path, old, new, message):
    assert old in TINY
    with pytest.raises(pe.InputError, match=re.escape(message)) as caught:
        read_text(tmp_path, TINY.replace(old, new, 1))
    assert "x.sm" in str(caught.value)


def test_no_cut_off_psplib_file_is_misread(tmp_path):
    whole = TINY.replace("    4    3\n*", "   14   13\n*")
    for length in range(len(whole) - 73):
        with pytest.raises(pe.InputError):
            read_text(tmp_path, whole[:length])


def test_damaged_files_raise_nothing_but_input_errors(tmp_path):
    random, refused = Random(0), 0
    for name in (
        "tiny.sm",
        "tiny.rcp",
        "tiny.prb",
        "v1/set/tiny.mm",
        "v1/instance.json",
    ):
        for _ in range(300):
            data = bytearray((SAMPLES / name).read_bytes())
            at = random.randrange(len(data))
            data[at : at + random.randint(0, 3)] = random.choice(
                [b"", b"-", b"9", b"\n", b"x", b"\xff", b"[", b"1e9", b"null"]
            )
            (tmp_path / "x").write_bytes(data)
            refused += not pe.validate(tmp_path / "x")[0].valid
    assert 300 < refused < 1500


def test_patterson_capacities_may_differ():
    assert pe.read(SAMPLES / "tiny.rcp").capacities == (4, 3)


def test_a_project_without_dummies_or_arcs_gets_them_with_a_note(tmp_path, caplog):
    instance = read_text(tmp_path, "2 1\n5\n3 2 0\n4 2 0\n", "x.rcp")
    assert instance.successors == ((1, 2), (3,), (3,), ())
    assert "no source job" in caplog.text and "no sink job" in caplog.text


def test_jobs_need_not_be_numbered_in_precedence_order(tmp_path):
    assert (
        read_text(tmp_path, "4 1\n5\n0 0 1 3\n3 2 1 4\n4 2 1 2\n0 0 0\n", "x.rcp").lb0
        == 7
    )


def test_an_unknown_block_is_skipped_with_a_note(tmp_path, caplog):
    assert (
        read_text(tmp_path, TINY + "COSTS:\n 1 2 3\n****\n").fingerprint
        == pe.read(SAMPLES / "tiny.sm").fingerprint
    )
    assert "COSTS" in caplog.text


def test_columns_are_found_by_their_labels(tmp_path):
    swapped = read_text(
        tmp_path, TINY.replace("  R 1  R 2\n    4    3", "  R 2  R 1\n    3    4")
    )
    assert swapped.capacities == (4, 3)


def test_a_doubly_constrained_resource_limits_each_period_and_the_total(tmp_path):
    text = TINY.replace(
        "renewable                 :  2", "renewable                 :  1", 1
    )
    text = text.replace("constrained        :  0", "constrained        :  1").replace(
        "R 2", "D 1"
    )
    both = read_text(
        tmp_path,
        text.replace("  R 1  D 1\n    4    3", "  R 1  D 1  D 1\n    4    3    6"),
    )
    assert (both.capacities, both.limits, both.jobs[2].modes[0]) == (
        (4, 3),
        (6,),
        (4, (3, 2), (2,)),
    )
    assert pe.solve(both, schedules=50).makespan == 9
    assert pe.solve(read_text(tmp_path, text), schedules=50).status == "infeasible"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("2 1 0 0\n0 1 2 1 2 [0] [0]\n1 1 1 3 [4]\n", "RCPSP/max"),
        ("2\n1\n5\n3 0\n1\n0 0 1 1:2\n", "multi-project"),
        ("<?xml version='1.0'?>\n<mp-list>", "multi-project"),
        ("<!doctype html><p>Not found", "HTML"),
        ("", "empty"),
    ],
)
def test_other_formats_are_refused_by_name(tmp_path, text, name):
    with pytest.raises(pe.InputError, match=name):
        read_text(tmp_path, text)


def test_an_empty_or_missing_folder_is_an_error(tmp_path):
    with pytest.raises(pe.InputError, match="no instances found"):
        pe.load_set(tmp_path)
    with pytest.raises(pe.InputError, match="no such file or folder"):
        pe.load_set(tmp_path / "gone")


def pack(path, members):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in members.items():
                archive.writestr(name, data)
    else:
        with tarfile.open(path, "w:gz") as archive:
            for name, data in members.items():
                member = tarfile.TarInfo(name)
                member.size = len(data)
                archive.addfile(member, io.BytesIO(data))
    return path


@pytest.mark.parametrize("suffix", [".zip", ".tgz"])
def test_archives_with_nesting_litter_and_escaping_names(tmp_path, cli, suffix):
    data = TINY.encode()
    members = {
        "a/b/one.sm": data,
        "__MACOSX/a/._one.sm": b"\0\5",
        "README": b"Hello",
        "../../two.sm": data,
    }
    (tmp_path / "in").mkdir()
    cli("convert", pack(tmp_path / "in" / f"x{suffix}", members), "-o", "in/out")
    written = sorted(
        str(path.relative_to(tmp_path))
        for path in tmp_path.rglob("*")
        if path.is_file()
    )
    assert written == [
        "in/out/manifest.json",
        "in/out/one.mm",
        "in/out/two.mm",
        f"in/x{suffix}",
    ]


@pytest.mark.parametrize("suffix", [".zip", ".tgz"])
def test_cut_off_and_oversized_archives_are_refused(tmp_path, monkeypatch, suffix):
    path = pack(tmp_path / f"x{suffix}", {f"{k}.sm": TINY.encode() for k in range(5)})
    with monkeypatch.context() as patch:
        patch.setattr(limits, "ARCHIVE_BYTES", 3000)
        with pytest.raises(pe.InputError, match="expands past the limit"):
            pe.load_set(path)
    with monkeypatch.context() as patch:
        patch.setattr(limits, "FILE_BYTES", 1000)
        with pytest.raises(pe.InputError, match="larger than the limit"):
            pe.load_set(path)
    path.write_bytes(path.read_bytes()[:-6])
    with pytest.raises(pe.InputError, match="damaged, cut off"):
        pe.load_set(path)


def test_two_instances_with_one_name(tmp_path):
    (tmp_path / "a.sm").write_text(TINY)
    (tmp_path / "A.rcp").write_text("2 1\n5\n3 2 0\n4 2 0\n")
    with pytest.raises(pe.InputError, match="two different instances have the name"):
        pe.load_set(tmp_path)


def test_a_later_format_version_asks_for_an_upgrade(tmp_path):
    fields = json.loads((SAMPLES / "v1/instance.json").read_text()) | {
        "format": "psplib-energy-instance/2"
    }
    with pytest.raises(pe.InputError, match="upgrade"):
        read_text(tmp_path, json.dumps(fields))


def test_energy_resource_marks_a_file_without_the_block(tmp_path):
    instance = random_instance(3)
    pe.write(replace(instance, energy_resource=None), tmp_path / "x.mm")
    assert pe.read(tmp_path / "x.mm").e_min is None
    assert (
        pe.read(tmp_path / "x.mm", energy_resource="n 1").fingerprint
        == instance.fingerprint
    )
    with pytest.raises(pe.InputError, match="no resource N 3"):
        pe.read(tmp_path / "x.mm", energy_resource="N3")


def test_a_zip_member_without_a_name_is_passed_over(tmp_path):
    with zipfile.ZipFile(tmp_path / "set.zip", "w") as archive:
        archive.write(SAMPLES / "tiny.sm", "tiny.sm")
        archive.writestr("unnamed", "")
    (tmp_path / "set.zip").write_bytes(
        (tmp_path / "set.zip").read_bytes().replace(b"unnamed", b"\0nnamed")
    )
    assert [instance.name for instance in pe.load_set(tmp_path / "set.zip")] == ["tiny"]

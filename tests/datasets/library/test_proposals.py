"""Proposing and accepting."""

import json
from dataclasses import replace

import pytest
from submitting import CREDITS, holders

import psplib_energy as pe
from psplib_energy.model import limits


def files_in(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


def test_a_proposal_is_one_file_and_counts_once_accepted(library, good, folder):
    before = files_in(folder)
    review = library.propose(good, **CREDITS, budget="3000 schedules")
    assert files_in(folder) - before == {folder / review.file}
    assert library.verify() == []
    assert not any(standing.record for standing in library.status())

    assert [own.valid for own in library.accept()] == [True]
    assert [standing.record.solution for standing in library.status()] == good
    assert library.status()[0].record.budget == "3000 schedules"
    assert not (folder / review.file).exists()
    again = library.propose(good, **CREDITS, budget="3000 schedules")
    assert (again.file, again.held) == ("", True)


def test_invalid_solutions_are_named_and_left_out(library, good, cli):
    pe.write([replace(good[0], makespan=1), *good[1:]], "sent.json")
    arguments = [
        "library",
        "propose",
        "library",
        "sent.json",
        "--author",
        "A",
        "--method",
        "m",
    ]
    assert "wrong claim" in cli(*arguments, status=1).stdout
    (review,) = library.accept()
    assert (review.valid, len(review.verdicts)) == (True, 3)


def test_the_maintainer_may_set_the_order(library, good):
    first = library.propose(good, author="A", method="m")
    second = library.propose(good, author="B", method="m")
    with pytest.raises(pe.InputError, match="no such proposal"):
        library.accept(second.file, "other")
    library.accept(second.file, first.file)
    assert holders(library) == {"B"}


def test_a_date_or_cost_that_a_contributor_writes_is_not_read(library, poor, folder):
    path = folder / library.propose(poor, **CREDITS).file
    text = path.read_text().replace('"author"', '"received":"1999-01-01","author"')
    path.write_text(text.replace('"modes"', '"cost":1,"received":"1999-01-01","modes"'))
    library.accept()
    record = library.status()[0].record
    assert record.received > "2024"
    assert record.cost == poor[0].makespan * poor[0].energy


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"makespan":', '"makespan":1', "makespan is claimed"),
        ('"s_1_1","fingerprint":"', '"other","fingerprint":"0', "no instance"),
        ("proposal/1", "proposal/2", "later release"),
        ("proposal/1", "bounds/1", "not a proposal"),
        ('"starts":[', '"starts":', "line 3: broken JSON"),
        ("Group A", "", "author or the method is not stated"),
        ("Group A", "PSPLIB-energy", "State your own name"),
        ("Group A", "A\\u202eB", "invisible character"),
        ("Group A", "A" * (limits.CREDIT_LENGTH + 1), "longer than 1,000"),
        ('"author":"Group A"', '"author":7', "wrong kind of value"),
    ],
    ids=lambda value: value[:20],
)
def test_an_invalid_proposal_stays_and_stops_no_other(
    library, poor, good, folder, cli, old, new, message
):
    path = folder / library.propose(good, **CREDITS).file
    path.write_text(path.read_text().replace(old, new, 1))
    library.propose(poor, author="B", method="m")
    assert message in cli("library", "accept", "library", status=1).stdout
    assert holders(library) == {"B"}
    assert list(folder.glob("inbox/*.jsonl")) == [path]


def test_a_link_in_the_inbox_is_not_followed(library, good, folder, tmp_path):
    path = folder / library.propose(good, **CREDITS).file
    path.symlink_to(path.rename(tmp_path / "elsewhere.jsonl"))
    (review,) = library.accept()
    assert "no plain file" in review.problems[0]


@pytest.fixture
def certified(small_set, tmp_path):
    return pe.bound(small_set[0], work=2, output=tmp_path / "certificates")


def test_a_certificate_becomes_a_bound(library, certified, folder, tmp_path):
    review = library.propose(author="C", certificates=tmp_path / "certificates")
    assert [own.verdict for own in review.bounds] == ["new bound"]
    library.accept()
    standing = library.status()[0]
    assert (standing.cost_bound, standing.bound_basis) == (
        certified.cost,
        "certificate",
    )
    (check,) = pe.check_bound(
        pe.load_set(folder / "instances"), folder / standing.certificate
    )
    assert check.cost_bound == certified.cost
    assert library.verify(proofs=True) == []
    again = library.propose(author="D", certificates=tmp_path / "certificates")
    assert (again.file, again.bounds[0].verdict) == ("", "no stronger")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"cost_bound": 10**6}, "but proves only"),
        ({"objective": "makespan"}, "ranks this instance by efficiency"),
        ({"instance": "s_1_2"}, "wrong instance"),
    ],
)
def test_a_forged_certificate_is_refused(library, certified, folder, edit, message):
    review = library.propose(author="C", certificates=folder.parent / "certificates")
    head, row = (folder / review.file).read_text().splitlines()
    fields = json.loads(row)
    fields["certificate"] |= edit
    (folder / review.file).write_text(f"{head}\n{json.dumps(fields)}\n")
    (review,) = library.accept()
    assert message in review.bounds[0].problems[0]
    assert library.status()[0].bound_basis == "critical path"


def test_too_many_certificates_are_refused_unchecked(library, certified, folder):
    review = library.propose(author="C", certificates=folder.parent / "certificates")
    head, row = (folder / review.file).read_text().splitlines()
    rows = [row] * (limits.PROPOSAL_CERTIFICATES + 1)
    (folder / review.file).write_text("\n".join([head, *rows]))
    (review,) = library.accept()
    assert (review.bounds, "more than 50" in review.problems[0]) == ((), True)

"""Retractions, and the history that shows them."""

import json
import shlex

import pytest
from submitting import forge_bound, holders, verdicts

import psplib_energy as pe


def test_a_retraction_passes_the_records_on_and_deletes_nothing(
    library, good, folder, cli
):
    verdicts(library, good, author="A")
    verdicts(library, good, author="B")
    first, second = library.history()
    assert (first.only_repeats, second.only_repeats) == (False, True)
    before = {path: path.read_bytes() for path in folder.rglob("*.json*")}

    cli("library", "retract", "library", first.id[:8], "--reason", "not theirs")
    assert holders(library) == {"B"}
    assert library.verify() == []
    assert all(path.read_bytes() == content for path, content in before.items())
    newest, by_b, by_a = json.loads(
        cli("library", "history", "library", "--json").stdout
    )["events"]
    assert (newest["kind"], newest["id"]) == ("retraction", first.id)
    assert (newest["author"], newest["reason"]) == ("A", "not theirs")
    assert by_a["retracted"]
    assert (len(by_b["records"]), by_b["only_repeats"]) == (4, False)
    assert "not theirs" in cli("library", "history", "library").stdout


def test_what_is_sent_again_after_its_retraction_has_lost_its_priority(library, good):
    verdicts(library, good, author="A")
    verdicts(library, good, author="B")
    library.retract(library.history()[0].id, "by mistake")
    assert set(verdicts(library, good, author="A")) == {"ties"}
    assert holders(library) == {"B"}
    library.retract(library.history()[1].id, "withdrawn")
    assert holders(library) == {"A"}
    assert library.verify() == []


def test_one_schedule_can_be_withdrawn(library, good):
    verdicts(library, good)
    library.retract(f"{library.history()[0].id}:s_1_2", "a copy")
    assert [own.instance for own in library.status() if not own.record] == ["s_1_2"]


def test_the_alarm_names_the_command_that_cures_it(library, good, folder, cli):
    verdicts(library, good)
    forge_bound(folder, good[0], good[0].makespan * good[0].energy + 1)
    alarm = cli("library", "status", "library", status=1).stdout
    cure = alarm.split("`")[1].replace("DIR", "library")
    cli(*shlex.split(cure))
    assert library.verify() == []
    assert library.status()[0].bound_basis == "critical path"


@pytest.mark.parametrize(
    ("target", "reason", "message"),
    [
        ("", "why", "not the ID"),
        ("abcdefgh", "why", "not the ID"),
        ("{}:s_1_9", "why", "no line on 's_1_9'"),
        ("{}:", "why", "no line on ''"),
        ("{}:s_1_1", "why", "retracted already"),
        ("{}", " ", "reason is empty"),
    ],
)
def test_a_bad_retraction_changes_nothing(library, good, target, reason, message):
    verdicts(library, good)
    submission = library.history()[0].id
    library.retract(f"{submission}:s_1_1", "first")
    with pytest.raises(pe.InputError, match=message):
        library.retract(target.format(submission), reason)
    assert len(library.history()) == 2

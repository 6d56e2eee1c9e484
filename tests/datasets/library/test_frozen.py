"""The frozen samples of a library with a log, of a change and of a proposal."""

import shutil

from naive import SAMPLES

import psplib_energy as pe
from psplib_energy.datasets.library.store import Store
from psplib_energy.formats.stored.library_log import read_change

LIBRARY = SAMPLES / "v2/library"


def test_version_2_opens_whole():
    library = pe.Library(LIBRARY)
    assert library.verify(proofs=True) == []
    assert [
        (own.instance, own.record.author, own.record.cost, own.cost_bound)
        for own in library.status()
    ] == [("tiny", "Group B", 80, 80), ("priced", "Group A", 12700, 1605)]
    assert library.status()[0].record.received == "2026-12-21T01:50:55.126731+00:00"
    kinds = [event.kind for event in library.history()]
    assert kinds == ["instances", "submission", "submission", "retraction", "bounds"]
    assert Store(LIBRARY).about.citation == "The sample library"


def test_a_change_is_written_as_it_was_frozen():
    (path,) = (SAMPLES / "change-v1").iterdir()
    change = read_change(path)
    assert (change.name, change.render()) == (path.stem, path.read_text())
    assert change.retraction.reason == "sent in error"


def test_a_frozen_proposal_is_accepted(tmp_path):
    folder = shutil.copytree(LIBRARY, tmp_path / "library")
    shutil.copy(SAMPLES / "proposal-v1/proposal.jsonl", folder / "inbox")
    (review,) = pe.Library(folder).accept()
    assert review.credits[0]["author"] == "Group C"
    assert [verdict.verdict for verdict in review.verdicts] == ["ties", "ties"]
    assert [bound.cost_bound for bound in review.bounds] == [80]

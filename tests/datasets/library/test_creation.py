"""Setting up a library."""

import os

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

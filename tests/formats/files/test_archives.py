"""Damaged and oversized archives."""

import zipfile

import pytest
from naive import SAMPLES
from saving import TINY, pack

import psplib_energy as pe
from psplib_energy.model import limits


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


def test_a_zip_member_without_a_name_is_passed_over(tmp_path):
    with zipfile.ZipFile(tmp_path / "set.zip", "w") as archive:
        archive.write(SAMPLES / "tiny.sm", "tiny.sm")
        archive.writestr("unnamed", "")
    (tmp_path / "set.zip").write_bytes(
        (tmp_path / "set.zip").read_bytes().replace(b"unnamed", b"\0nnamed")
    )
    assert [instance.name for instance in pe.load_set(tmp_path / "set.zip")] == ["tiny"]

"""The files in folders and archives."""

import pytest
from saving import TINY, pack

import psplib_energy as pe


def test_an_empty_or_missing_folder_is_an_error(tmp_path):
    with pytest.raises(pe.InputError, match="no instances found"):
        pe.load_set(tmp_path)
    with pytest.raises(pe.InputError, match="no such file or folder"):
        pe.load_set(tmp_path / "gone")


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

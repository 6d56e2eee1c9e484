"""Only the chosen members of a named set are read, and each is verified."""

import json

import pytest
from loopback import TEXT
from saving import pack

import psplib_energy as pe
from psplib_energy.datasets.sets import download
from psplib_energy.formats.instances import instance_files


@pytest.fixture
def sets(server, tmp_path, monkeypatch):
    """The cached sets j30 and j30.sm, each with five members, by name."""
    archive = pack(tmp_path / "five.tgz", {f"j301_{n}.sm": TEXT for n in range(1, 6)})
    projects = pe.load_set(archive)
    sets = {"j30.sm": projects, "j30": [pe.convert(project) for project in projects]}
    digests = {
        name: download.digest((own.name, own.fingerprint) for own in members)
        for name, members in sets.items()
    }
    monkeypatch.setattr(download, "digests", lambda: digests)
    server.archive = archive.read_bytes()
    for name in sets:
        pe.read(f"{name}:j301_1")
    return sets


@pytest.mark.parametrize("name", ["j30", "j30.sm"])
def test_only_the_chosen_are_parsed(sets, monkeypatch, name):
    parsed = []
    parse = instance_files.parse
    monkeypatch.setattr(
        instance_files, "parse", lambda *given: parsed.append(given) or parse(*given)
    )
    assert pe.read(f"{name}:j301_2") == sets[name][1]
    assert len(pe.load_set(name, rs=0.2, sample=2)) == 2
    assert len(parsed) == 3


@pytest.mark.parametrize("with_manifest", [False, True])
def test_an_altered_member_is_mended(sets, server, with_manifest):
    folder = server.home / "sets/j30"
    other = pe.convert(sets["j30.sm"][1], seed=9)
    pe.write(other, folder / "j301_2.mm")
    if with_manifest:
        manifest = json.loads((folder / "manifest.json").read_text())
        manifest["instances"][1]["fingerprint"] = other.fingerprint
        (folder / "manifest.json").write_text(json.dumps(manifest))
    assert pe.read("j30:j301_2") == sets["j30"][1] != other


def test_a_damaged_archive_or_index_is_mended(sets, server):
    for file in ("j30.sm.tgz", "j30.sm.index.json"):
        (server.home / "psplib" / file).write_text("damaged")
        assert pe.read("j30.sm:j301_3") == sets["j30.sm"][2]

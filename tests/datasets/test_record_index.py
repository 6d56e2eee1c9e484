"""The index of the shipped records, which must never say more than its library."""

import shutil

import pytest

import psplib_energy as pe
from psplib_energy.datasets import records
from psplib_energy.datasets.record_index import index_of, read_index


@pytest.fixture
def copied(tmp_path, monkeypatch):
    """The library of j30 with its index, in place of the shipped one."""
    shutil.copytree(records.RECORDS / "j30", tmp_path / "j30")
    shutil.copy(records.RECORDS / "j30.index.json", tmp_path)
    monkeypatch.setattr(records, "RECORDS", tmp_path)
    for name in ("_index", "_by_fingerprint"):  # without what they have cached
        monkeypatch.setattr(records, name, getattr(records, name).__wrapped__)
    return tmp_path / "j30"


@pytest.mark.parametrize("name", records.SETS)
def test_each_shipped_index_is_that_of_its_library(name):
    """`python benchmarks/records.py store` writes them anew."""
    assert read_index(records.RECORDS / name) == index_of(pe.best(name))


def test_a_change_to_the_library_counts_before_the_index_is_rewritten(copied):
    first = pe.best("j30")[0]
    assert records.known_costs("j301_1", first.fingerprint).record == first.record.cost
    for record in first.history:
        pe.Library(copied).retract(f"{record.submission}:j301_1", "a test")
    assert records.known_costs("j301_1", first.fingerprint).record is None


def test_a_cut_off_index_is_passed_over(copied):
    index = copied.with_name("j30.index.json")
    index.write_bytes(index.read_bytes()[:1000])
    last = pe.best("j30")[-1]
    known = records.known_costs(last.instance, last.fingerprint)
    assert known == (last.record.cost, last.cost_bound, last.bound_basis)

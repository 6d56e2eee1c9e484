"""PSPLIB's tables of makespans."""

from psplib_energy.formats.instances import makespans


def test_16384_is_no_makespan(tmp_path):
    (tmp_path / "opt").write_text(
        "Date : 2/15/96\n  1,  1,\t16384,  0.00\n  2,  1,\t17,  0.03\n"
    )
    assert makespans.read(tmp_path / "opt", "j10") == {"j102_1": 17}

"""The ``convert`` command."""

import os

from naive import SAMPLES

import psplib_energy as pe


def test_convert_takes_energies_from_a_csv(cli, tmp_path):
    (tmp_path / "e.csv").write_text(
        "instance,job,energy\n"
        + "".join(f"tiny,{job},{10 * job}\n" for job in range(2, 6))
    )
    cli(
        "convert",
        SAMPLES / "tiny.sm",
        "-o",
        "out",
        "--energies",
        "e.csv",
        "--budget",
        0.5,
    )
    instance = pe.read(tmp_path / "out/tiny.mm")
    assert (instance.e_min, instance.e_max, instance.limits) == (112, 168, (140,))
    cli("validate", "out")


def test_convert_does_not_overwrite_a_strangers_file(cli, tmp_path):
    (tmp_path / "tiny.mm").write_text("precious")
    assert (
        "would be overwritten"
        in cli("convert", SAMPLES / "tiny.sm", "-o", ".", status=2).stderr
    )
    assert os.listdir(tmp_path) == ["tiny.mm"]
    assert (tmp_path / "tiny.mm").read_text() == "precious"

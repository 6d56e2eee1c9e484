"""Encodings, line ends and titles do not change what is read."""

import pytest
from naive import SAMPLES
from saving import VARIANTS

import psplib_energy as pe
from psplib_energy.formats.instances import energies
from psplib_energy.formats.stored import recipe_file


@pytest.mark.parametrize("variant", sorted(VARIANTS.keys() - {"gzip"}))
def test_energies_and_recipes_however_they_are_saved(tmp_path, variant):
    (tmp_path / "e").write_bytes(
        VARIANTS[variant]("Measured\nEnergy;Job;Instance\n4,0;3;Tiny.sm\n7;2;tiny\n")
    )
    assert energies.read(tmp_path / "e") == {"tiny": {2: 7, 3: 4}}
    (tmp_path / "r").write_bytes(
        VARIANTS[variant]("Jobs = 12\n[grid]\nRS = [0.2, 1]\nfan-in = 2\n")
    )
    assert recipe_file.read(tmp_path / "r") == {"jobs": 12, "rs": [0.2, 1], "fan_in": 2}


@pytest.mark.parametrize(
    "frame", ["My results\n{}", "// run 3\n\n{}", "```json\n{}```\n"]
)
@pytest.mark.parametrize(
    ("name", "read"), [("instance.json", pe.read), ("solution.json", pe.read_solutions)]
)
def test_json_below_a_title_reads_like_a_clean_file(tmp_path, frame, name, read):
    (tmp_path / name).write_text(frame.format((SAMPLES / "v1" / name).read_text()))
    assert read(tmp_path / name) == read(SAMPLES / "v1" / name)

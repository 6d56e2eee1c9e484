"""The JSON form of an instance."""

import json

import pytest
from naive import SAMPLES
from saving import read_text

import psplib_energy as pe


def test_a_later_format_version_asks_for_an_upgrade(tmp_path):
    fields = json.loads((SAMPLES / "v1/instance.json").read_text()) | {
        "format": "psplib-energy-instance/3"
    }
    with pytest.raises(pe.InputError, match="upgrade"):
        read_text(tmp_path, json.dumps(fields))

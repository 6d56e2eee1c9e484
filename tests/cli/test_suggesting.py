"""A mistyped name gets the nearest match."""

import pytest


@pytest.mark.parametrize(
    ("arguments", "nearest"),
    [
        ("slove set", "solve"),
        ("library sumbit", "submit"),
        ("plot gant", "gantt"),
        ("solve set --objective makespam", "makespan"),
        ("export set -o x --format JSON", "json"),
        ("compare set --format latx", "latex"),
        ("generate -o x --like j300", "j30"),
    ],
)
def test_a_mistyped_name_gets_the_nearest_match(cli, arguments, nearest):
    assert f"Did you mean '{nearest}'?" in cli(*arguments.split(), status=2).stderr

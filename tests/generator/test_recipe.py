"""Recipes: their grids, their refusals, and rebuilding a set from one."""

import pytest

import psplib_energy as pe


def test_like_spans_psplibs_grid_with_rs_changing_fastest():
    made = pe.generate(like="j120", jobs=60, count=1)
    assert len(made) == 60 and made[7].name == "g60_8_1"
    facts = pe.info(made[7])
    assert (facts.jobs, facts.nc, facts.rf, round(facts.rs, 1)) == (60, 1.5, 0.5, 0.3)


def test_a_manifest_rebuilds_the_same_bytes(tmp_path, cli):
    (tmp_path / "r.toml").write_text(
        "jobs = [8, 12]\nrs = [0.1, 1]\nlevels = [0.7, 1.1]\n"
        "budget = 0.3\ndurations = [2, 30]\n"
    )
    cli("generate", "-o", "a", "--recipe", "r.toml", "--seed", 4)
    cli("generate", "-o", "b", "--recipe", "a/manifest.json")
    first, second = (
        {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}
        for name in "ab"
    )
    assert first == second and len(first) == 5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"jobs": 30, "nc": 3}, "reachable range is 1.03 to 2.72"),
        ({"jobs": 30, "rf": 0.1}, "reachable range is 0.25 to 1"),
        ({"jobs": 30, "rs": 1.5}, "from 0 to 1"),
        ({"jobs": 5, "start_jobs": 4}, "no network"),
        ({"jobs": 10**9}, "past the limit"),
        ({"jobs": 30, "fanin": 2}, "Did you mean 'fan_in'"),
        ({"jobs": 30, "durations": "9:2"}, "at least 9"),
        ({}, "size is missing"),
    ],
)
def test_what_cannot_be_met_is_refused(settings, message):
    with pytest.raises(pe.InputError, match=message):
        pe.generate(**settings)

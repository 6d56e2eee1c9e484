"""The ``demo`` command."""

import psplib_energy as pe


def test_demo_does_the_whole_job(cli, tmp_path):
    output = cli("demo", "-o", "d").stdout
    assert "4 valid, 0 invalid, 0 missing" in output
    assert "psplib-energy download j30" in output
    assert (tmp_path / "d/report.html").exists()
    assert (tmp_path / "d/gantt.png").exists()
    assert pe.load_set(tmp_path / "d/projects") == pe.generate(
        tmp_path / "d/projects/manifest.json"
    )
    cli("demo", "-o", "d")

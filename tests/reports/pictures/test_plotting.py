"""Every kind of picture in every format."""

import pytest


@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"PNG"), ("pdf", b"%PDF"), ("svg", b"<svg")]
)
def test_every_picture_is_written(small_set, cli, tmp_path, suffix, mark):
    cli("solve", "set", "-o", "out", "--solver", "memetic,fbi", "--schedules", 200)
    cli("plot", "gantt", "set/s_1_1.mm", "out", "-o", f"gantt.{suffix}")
    cli("plot", "network", "set:s_1_1", "-o", f"network.{suffix}")
    cli("plot", "curves", "-o", f"curves.{suffix}")
    cli("plot", "trace", "out", "-o", f"trace.{suffix}")
    cli("front", "set:s_2_1", "--time-limit", 0.5, "--plot", f"front.{suffix}")

    pictures = list(tmp_path.glob(f"*.{suffix}"))
    assert len(pictures) == 5
    assert all(mark in picture.read_bytes()[:400] for picture in pictures)

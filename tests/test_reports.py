"""Tables, comparisons and pictures."""

import csv
import io
from collections import Counter
from dataclasses import replace
from statistics import fmean, stdev
from xml.etree import ElementTree

import pytest
from matplotlib.colors import to_rgb

import psplib_energy as pe
from psplib_energy.formats.files.output import file_stem
from psplib_energy.reports.comparing.statistics import t_quantile
from psplib_energy.reports.pictures.gantt import gantt, mode_colour
from psplib_energy.reports.reproduce.bench import Bench
from psplib_energy.reports.tables.table import Column, Table


def test_users_text_stays_text():
    table = Table(
        [Column("a", "a"), Column("b", "b", ".1f")],
        [{"a": text, "b": -1} for text in ("=1+1", r"\input{x}_%", "<b>|\x1b[2J")],
    )
    assert list(csv.reader(io.StringIO(table.render("csv"))))[1] == ["'=1+1", "-1"]
    assert r"\textbackslash{}input\{x\}\_\%" in table.render("latex")
    assert r"\<b\>\|" in table.render("markdown") and "\x1b" not in table.render()
    stems = [
        file_stem(name)
        for name in (
            "../x",
            "..\\x",
            "con",
            "manifest",
            ".hidden",
            "",
            "x" * 999,
            "a:b",
            "a?b",
        )
    ]
    assert len(set(stems)) == 9 and not any(
        set(stem) & set("/\\:?.") or len(stem) > 60 for stem in stems
    )


def test_a_name_like_a_formula_survives_a_csv_round_trip(tmp_path):
    pe.write(pe.Solution("=1+1", (1, 1), (0, 0)), tmp_path / "s.csv")
    assert (
        "\n'=1+1" in (tmp_path / "s.csv").read_text()
        and pe.read_solutions(tmp_path / "s.csv")[0].instance == "=1+1"
    )


def test_t_quantiles_match_the_tables():
    assert [round(t_quantile(freedom), 3) for freedom in (1, 2, 3, 10, 479)] == [
        12.706,
        4.303,
        3.182,
        2.228,
        1.965,
    ]


def test_compare_counts_wins_and_gives_the_paired_interval(small_set):
    poor, good = (
        pe.solve(small_set, name, schedules=budget)
        for name, budget in (("sampling", 1), ("memetic", 2000))
    )
    overview, split = pe.compare(poor, good, good[:3], instances=small_set)
    differences = [
        b.efficiency - a.efficiency for a, b in zip(poor, good[:3], strict=False)
    ]
    row = overview.rows[1]
    assert "3 instances" in overview.title and (
        row["wins"],
        row["ties"],
        row["losses"],
        row["gap"],
    ) == (3, 0, 0, 0)
    assert row["low"] == pytest.approx(
        fmean(differences) - 4.3027 * stdev(differences) / 3**0.5, abs=1e-5
    )
    assert sum(own["instances"] for own in split.rows if own["factor"] == "RS") == 3
    with pytest.raises(pe.InputError, match="different objectives"):
        pe.compare(poor, pe.solve(small_set, schedules=5, objective="makespan"))
    with pytest.raises(pe.InputError, match="no instance in common"):
        pe.compare(poor, [replace(result, fingerprint="other") for result in good])


def test_the_gantt_chart_has_each_job_at_its_time(small_set):
    instance = replace(small_set[0], name="$<&>")
    solution = pe.solve(instance, schedules=100).solution
    drawing = gantt(instance, solution)
    bars = {
        int(box.hint.split()[1].rstrip(",")) - 1: box
        for box in drawing.boxes
        if box.hint
    }
    left = min(box.x for box in bars.values())
    period = (
        max(box.x + box.width for box in bars.values()) - left
    ) / solution.makespan
    assert [round((bars[job].x - left) / period) for job in range(1, 13)] == list(
        solution.starts[1:-1]
    )
    assert "$<&>" in "".join(
        ElementTree.fromstring(drawing.svg(instance.name)).itertext()
    )


def test_modes_stay_apart_in_grey():
    greys = [
        0.3 * r + 0.59 * g + 0.11 * b
        for r, g, b in (to_rgb(mode_colour(mode, 3)) for mode in range(3))
    ]
    assert greys[0] - greys[1] > 0.25 < greys[1] - greys[2]


@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"PNG"), ("pdf", b"%PDF"), ("svg", b"<svg")]
)
def test_every_picture_is_written(small_set, cli, tmp_path, suffix, mark):
    cli("solve", "set", "-o", "out", "--solver", "memetic,fbi", "--schedules", 200)
    for index, arguments in enumerate(
        (
            ["gantt", "set/s_1_1.mm", "out"],
            ["network", "set:s_1_1"],
            ["curves"],
            ["trace", "out"],
        )
    ):
        cli("plot", *arguments, "-o", f"{index}.{suffix}")
    cli("front", "set:s_2_1", "--time-limit", 0.5, "--plot", f"4.{suffix}")
    assert [
        mark in path.read_bytes()[:400] for path in tmp_path.glob(f"*.{suffix}")
    ] == [True] * 5


@pytest.mark.parametrize(
    ("count", "strengths", "size"),
    [(480, 4, 12), (480, 4, 24), (480, 4, 60), (600, 5, 20)],
)
def test_a_sample_has_an_equal_share_of_each_resource_strength(count, strengths, size):
    sample = Bench("unused", size).sampled(list(range(count)))
    assert len(set(sample)) == size
    assert Counter(index // 10 % strengths for index in sample) == dict.fromkeys(
        range(strengths), size // strengths
    )

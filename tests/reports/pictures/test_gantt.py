"""The Gantt chart shows the schedule that it was given."""

from dataclasses import replace
from xml.etree import ElementTree

from matplotlib.colors import to_rgb

import psplib_energy as pe
from psplib_energy.reports.pictures.gantt import gantt, mode_colour


def job_of(bar):
    """The 0-based job of a bar whose hint begins as in ``job 7, mode 2``."""
    return int(bar.hint.split()[1].rstrip(",")) - 1


def grey(colour):
    red, green, blue = to_rgb(colour)
    return 0.3 * red + 0.59 * green + 0.11 * blue


def test_the_gantt_chart_has_each_job_at_its_time(small_set):
    instance = replace(small_set[0], name="$<&>")
    solution = pe.solve(instance, schedules=100).solution
    drawing = gantt(instance, solution)

    bars = {job_of(box): box for box in drawing.boxes if box.hint}
    left = min(bar.x for bar in bars.values())
    right = max(bar.x + bar.width for bar in bars.values())
    period = (right - left) / solution.makespan
    drawn_starts = [round((bars[job].x - left) / period) for job in range(1, 13)]
    assert drawn_starts == list(solution.starts[1:-1])

    svg = ElementTree.fromstring(drawing.svg(instance.name))
    assert "$<&>" in "".join(svg.itertext())


def test_modes_stay_apart_in_grey():
    light, middle, dark = (grey(mode_colour(mode, 3)) for mode in range(3))
    assert light - middle > 0.25
    assert middle - dark > 0.25

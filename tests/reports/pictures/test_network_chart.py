"""The network picture shows which way each arc points."""

from psplib_energy.reports.pictures.network_chart import network_chart


def test_every_arc_has_its_head_at_the_successor(small_set):
    instance = small_set[0]
    drawing = network_chart(instance)
    job_entered_at = {
        (box.x, round(box.y + box.height / 2, 3)): int(box.hint.split()[1]) - 1
        for box in drawing.boxes
    }
    tips = [max(line.points) for line in drawing.lines if line.fill != "none"]
    entered = [job_entered_at[x, round(y, 3)] for x, y in tips]
    assert sorted(entered) == sorted(j for jobs in instance.successors for j in jobs)

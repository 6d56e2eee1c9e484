"""The Gantt chart: one row per job, shaded by mode, with the resource and energy profiles below."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

from psplib_energy.model import Instance, Mode, Solution
from psplib_energy.reports.pictures.drawing import FAINT, INK, Box, Drawing, Label, Line

_WIDTH, _LEFT, _RIGHT = 640, 62, 14
_PROFILE, _PROFILE_GAP = 32, 12
_PROFILES_SHOWN = 12
_LABELLED_JOBS = 300
_SHADES = (
    (244, 236, 178),
    (66, 160, 160),
    (36, 48, 104),
)  # light to dark, so modes stay apart in grey


def mode_colour(mode: int, count: int) -> str:
    position = 2 * mode / (count - 1) if count > 1 else 1
    low = min(int(position), 1)
    mixed = (
        round(a + (b - a) * (position - low))
        for a, b in zip(_SHADES[low], _SHADES[low + 1], strict=True)
    )
    return "#" + "".join(f"{part:02x}" for part in mixed)


def _ticks(end: int) -> range:
    step = next(
        base * 10**power
        for power in range(20)
        for base in (1, 2, 5)
        if end <= 12 * base * 10**power
    )
    return range(0, end + 1, step)


class _Chart:
    def __init__(self, instance: Instance, solution: Solution) -> None:
        self.instance, self.solution = instance, solution
        self.modes = [
            job.modes[mode - 1]
            for job, mode in zip(instance.jobs, solution.modes, strict=True)
        ]
        self.end = max(1, solution.starts[-1])
        self.drawing = Drawing(_WIDTH)
        self.y = 0.0

    def x(self, time: float) -> float:
        return _LEFT + (_WIDTH - _LEFT - _RIGHT) * time / self.end

    def heading(self, title: str) -> None:
        labels, model = self.drawing.labels, self.instance.energy_model
        labels.append(Label(_LEFT, 12, title, 12))
        count = max(len(job.modes) for job in self.instance.jobs)
        self.y = 26
        for mode in range(count if count > 1 else 0):
            x, self.y = _LEFT + 112 * (mode % 5), 42 + 14 * (mode // 5)
            level = (
                f" (c = {model.levels[mode]})"
                if model and len(model.levels) == count
                else ""
            )
            self.drawing.boxes.append(
                Box(x, self.y - 16, 14, 8, mode_colour(mode, count))
            )
            labels.append(Label(x + 18, self.y - 12, f"mode {mode + 1}{level}", 9))

    def bars(self) -> None:
        starts = self.solution.starts
        jobs = sorted(
            range(1, len(starts) - 1),
            key=lambda job: (starts[job], self.modes[job].duration),
        )
        is_labelled = len(jobs) <= _LABELLED_JOBS
        row = (
            max(6.5, min(14.0, 360 / max(len(jobs), 1)))
            if is_labelled
            else 900 / len(jobs)
        )
        count = max(len(job.modes) for job in self.instance.jobs)
        self.drawing.labels.append(Label(4, self.y + row * len(jobs) / 2, "jobs", 9))
        for job in jobs:
            start, finish, mode = (
                starts[job],
                starts[job] + self.modes[job].duration,
                self.solution.modes[job],
            )
            hint = f"job {job + 1}, mode {mode}, {start} to {finish}"
            width = max(self.x(finish) - self.x(start), 0.5)
            self.drawing.boxes.append(
                Box(
                    self.x(start),
                    self.y + 0.12 * row,
                    width,
                    0.76 * row,
                    mode_colour(mode - 1, count),
                    hint,
                )
            )
            if is_labelled:
                self.drawing.labels.append(
                    Label(
                        self.x(start) - 2,
                        self.y + row / 2,
                        str(job + 1),
                        min(9.0, row + 0.5),
                        "end",
                    )
                )
            self.y += row

    def profile(self, name: str, rates: Sequence[float], capacity: int | None) -> None:
        changes: dict[int, float] = defaultdict(float, {0: 0, self.end: 0})
        for start, mode, rate in zip(
            self.solution.starts, self.modes, rates, strict=True
        ):
            changes[start] += rate
            changes[start + mode.duration] -= rate
        times = sorted(changes)
        loads = list(accumulate(changes[time] for time in times))
        top = capacity or max(loads) or 1
        ceiling = self.y + _PROFILE_GAP
        self.y = floor = ceiling + _PROFILE
        points = []
        for time, before, after in zip(times, [0.0, *loads], loads, strict=False):
            points += [
                (self.x(time), floor - _PROFILE * load / top)
                for load in (before, after)
            ]
        self.drawing.lines.append(
            Line(
                [*points, points[0]], INK, "#f0d9a8" if capacity is None else "#c3ccd8"
            )
        )
        if capacity:
            self.drawing.lines.append(
                Line([(self.x(0), ceiling), (self.x(self.end), ceiling)], dashed=True)
            )
        self.drawing.labels += [
            Label(4, floor - _PROFILE / 2 + 1, name, 9),
            Label(
                _LEFT - 4,
                ceiling + 1,
                f"{top:.3g}" if capacity is None else str(capacity),
                8,
                "end",
            ),
            Label(_LEFT - 4, floor - 2, "0", 8, "end"),
        ]

    def time_axis(self, top: float) -> None:
        grid = [
            Line([(self.x(tick), top), (self.x(tick), self.y + 4)], FAINT)
            for tick in _ticks(self.end)
        ]
        self.drawing.lines[:0] = grid
        self.drawing.labels += [
            Label(self.x(tick), self.y + 11, str(tick), 9, "middle")
            for tick in _ticks(self.end)
        ]
        self.drawing.labels.append(
            Label(
                self.x(self.end / 2),
                self.y + 25,
                "time (profiles: use per period; dashed: capacity)",
                9,
                "middle",
            )
        )
        self.drawing.height = self.y + 34


def _power(instance: Instance, mode: Mode) -> float:
    return instance.energy_of(mode) / mode.duration if mode.duration else 0.0


def gantt(instance: Instance, solution: Solution) -> Drawing:
    """The chart of a solution that the validator has completed."""
    chart = _Chart(instance, solution)
    title = f"{instance.name[:48]}: makespan {solution.makespan}"
    if solution.energy and solution.makespan and instance.e_min:
        title += f", energy {solution.energy}, η {instance.lb0 * instance.e_min / (solution.makespan * solution.energy):.4f}"
    chart.heading(title)
    top = chart.y
    chart.bars()
    for resource, capacity in enumerate(instance.capacities[:_PROFILES_SHOWN]):
        chart.profile(
            f"R {resource + 1}",
            [mode.demands[resource] for mode in chart.modes],
            capacity,
        )
    if instance.energy_resource is not None:
        chart.profile("energy", [_power(instance, mode) for mode in chart.modes], None)
    chart.time_axis(top)
    return chart.drawing

"""The Gantt chart: a bar per job, shaded by mode, over the resource profiles."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

from psplib_energy.model import Instance, Mode, Solution
from psplib_energy.reports.pictures.drawing import FAINT, INK, Box, Drawing, Label, Line

_WIDTH = 640
_LEFT_MARGIN = 62
_RIGHT_MARGIN = 14
_PROFILE_HEIGHT = 32
_PROFILE_GAP = 12
_LEGEND_COLUMNS = 5

_MOST_PROFILES = 12
_MOST_LABELLED_JOBS = 300
_MOST_TICKS = 12

# From light to dark, so that modes stay apart when printed in grey.
_SHADES = ((244, 236, 178), (66, 160, 160), (36, 48, 104))
_RESOURCE_FILL = "#c3ccd8"
_ENERGY_FILL = "#f0d9a8"


def gantt(instance: Instance, solution: Solution) -> Drawing:
    """The chart of a solution that the validator has completed."""
    chart = _Chart(instance, solution)
    chart.heading(_title(instance, solution))
    top = chart.y
    chart.bars()
    for resource, capacity in enumerate(instance.capacities[:_MOST_PROFILES]):
        demands = [mode.demands[resource] for mode in chart.modes]
        chart.profile(f"R {resource + 1}", demands, capacity)
    if instance.energy_resource is not None:
        chart.profile("energy", [_power(instance, mode) for mode in chart.modes], None)
    chart.time_axis(top)
    return chart.drawing


def mode_colour(mode: int, count: int) -> str:
    """The shade of a 0-based mode among ``count``, spread evenly from light to dark."""
    position = 2 * mode / (count - 1) if count > 1 else 1
    lighter = min(int(position), 1)
    blend = position - lighter
    channels = zip(_SHADES[lighter], _SHADES[lighter + 1], strict=True)
    mixed = [round(light + (dark - light) * blend) for light, dark in channels]
    return "#" + "".join(f"{channel:02x}" for channel in mixed)


def _title(instance: Instance, solution: Solution) -> str:
    title = f"{instance.name[:48]}: makespan {solution.makespan}"
    if solution.energy and solution.makespan and instance.e_min:
        cost = solution.makespan * solution.energy
        efficiency = instance.lb0 * instance.e_min / cost
        title += f", energy {solution.energy}, η {efficiency:.4f}"
    return title


def _power(instance: Instance, mode: Mode) -> float:
    """Energy per period."""
    return instance.energy_of(mode) / mode.duration if mode.duration else 0.0


def _ticks(end: int) -> range:
    """Times at the smallest round step that does not crowd the axis."""
    round_steps = (base * 10**power for power in range(20) for base in (1, 2, 5))
    step = next(step for step in round_steps if end <= _MOST_TICKS * step)
    return range(0, end + 1, step)


class _Chart:
    """Draws from top to bottom. Each part begins at ``y`` and moves it down."""

    def __init__(self, instance: Instance, solution: Solution) -> None:
        self.instance = instance
        self.solution = solution
        self.modes = [
            job.modes[mode - 1]
            for job, mode in zip(instance.jobs, solution.modes, strict=True)
        ]
        self.mode_count = max(len(job.modes) for job in instance.jobs)
        self.end = max(1, solution.starts[-1])
        self.drawing = Drawing(_WIDTH)
        self.y = 0.0

    def x(self, time: float) -> float:
        return _LEFT_MARGIN + (_WIDTH - _LEFT_MARGIN - _RIGHT_MARGIN) * time / self.end

    def heading(self, title: str) -> None:
        """The title and, if there is a choice of modes, their legend."""
        self.drawing.labels.append(Label(_LEFT_MARGIN, 12, title, 12))
        self.y = 26
        if self.mode_count == 1:
            return
        for mode in range(self.mode_count):
            row, column = divmod(mode, _LEGEND_COLUMNS)
            x = _LEFT_MARGIN + 112 * column
            self.y = 42 + 14 * row
            colour = mode_colour(mode, self.mode_count)
            name = self._mode_name(mode)
            self.drawing.boxes.append(Box(x, self.y - 16, 14, 8, colour))
            self.drawing.labels.append(Label(x + 18, self.y - 12, name, 9))

    def _mode_name(self, mode: int) -> str:
        model = self.instance.energy_model
        if model and len(model.levels) == self.mode_count:
            return f"mode {mode + 1} (c = {model.levels[mode]})"
        return f"mode {mode + 1}"

    def bars(self) -> None:
        """A row for each real job, in the order of their starts."""
        starts = self.solution.starts
        real_jobs = range(1, len(starts) - 1)
        jobs = sorted(real_jobs, key=lambda j: (starts[j], self.modes[j].duration))
        is_labelled = len(jobs) <= _MOST_LABELLED_JOBS
        if is_labelled:
            row_height = max(6.5, min(14.0, 360 / max(len(jobs), 1)))
        else:
            row_height = 900 / len(jobs)
        font_size = min(9.0, row_height + 0.5)

        labels = self.drawing.labels
        labels.append(Label(4, self.y + row_height * len(jobs) / 2, "jobs", 9))
        for job in jobs:
            bar = self._bar(job, row_height)
            self.drawing.boxes.append(bar)
            if is_labelled:
                middle = self.y + row_height / 2
                labels.append(Label(bar.x - 2, middle, str(job + 1), font_size, "end"))
            self.y += row_height

    def _bar(self, job: int, row_height: float) -> Box:
        start = self.solution.starts[job]
        finish = start + self.modes[job].duration
        mode = self.solution.modes[job]
        return Box(
            x=self.x(start),
            y=self.y + 0.12 * row_height,
            width=max(self.x(finish) - self.x(start), 0.5),
            height=0.76 * row_height,
            fill=mode_colour(mode - 1, self.mode_count),
            hint=f"job {job + 1}, mode {mode}, {start} to {finish}",
        )

    def profile(self, name: str, rates: Sequence[float], capacity: int | None) -> None:
        """The load over time, scaled to the capacity or, without one, to the peak."""
        times, loads = self._loads(rates)
        full_load = capacity or max(loads) or 1
        ceiling = self.y + _PROFILE_GAP
        floor = ceiling + _PROFILE_HEIGHT
        self.y = floor

        outline = []
        for time, before, after in zip(times, [0.0, *loads], loads, strict=False):
            outline.append((self.x(time), floor - _PROFILE_HEIGHT * before / full_load))
            outline.append((self.x(time), floor - _PROFILE_HEIGHT * after / full_load))
        fill = _ENERGY_FILL if capacity is None else _RESOURCE_FILL
        self.drawing.lines.append(Line([*outline, outline[0]], INK, fill))
        if capacity:
            limit = [(self.x(0), ceiling), (self.x(self.end), ceiling)]
            self.drawing.lines.append(Line(limit, dashed=True))

        scale = f"{full_load:.3g}" if capacity is None else str(capacity)
        self.drawing.labels += [
            Label(4, floor - _PROFILE_HEIGHT / 2 + 1, name, 9),
            Label(_LEFT_MARGIN - 4, ceiling + 1, scale, 8, "end"),
            Label(_LEFT_MARGIN - 4, floor - 2, "0", 8, "end"),
        ]

    def _loads(self, rates: Sequence[float]) -> tuple[list[int], list[float]]:
        """The times at which a job starts or finishes, and the load from each on."""
        changes: dict[int, float] = defaultdict(float, {0: 0, self.end: 0})
        starts = self.solution.starts
        for start, mode, rate in zip(starts, self.modes, rates, strict=True):
            changes[start] += rate
            changes[start + mode.duration] -= rate
        times = sorted(changes)
        return times, list(accumulate(changes[time] for time in times))

    def time_axis(self, top: float) -> None:
        """The ticks, and a grid from ``top`` down that lies behind all other lines."""
        grid = []
        labels = self.drawing.labels
        for tick in _ticks(self.end):
            x = self.x(tick)
            grid.append(Line([(x, top), (x, self.y + 4)], FAINT))
            labels.append(Label(x, self.y + 11, str(tick), 9, "middle"))
        self.drawing.lines = grid + self.drawing.lines
        caption = "time (profiles: use per period; dashed: capacity)"
        labels.append(Label(self.x(self.end / 2), self.y + 25, caption, 9, "middle"))
        self.drawing.height = self.y + 34

"""What every experiment needs: its instances, resumable runs, and a table of ours beside theirs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from statistics import fmean
from typing import Any

from psplib_energy.datasets.cache import home
from psplib_energy.datasets.sets.named_sets import load_set
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.model import InputError, Instance, limits
from psplib_energy.model.result import FAILED, Result
from psplib_energy.reports.tables.table import Column, Table
from psplib_energy.solvers.running.campaign import plan_campaign, run_campaign

BUDGETS = (1000, 5000, 50000)
NEW_DRAW = "Our sets are a new draw from the paper's distribution, not its instances."


@dataclass
class Bench:
    output: PathLike | None
    sample: int | None = None
    scale: float = 1.0
    boctor: Sequence[PathLike] = ()
    workers: int | None = None
    mirror: str | None = None
    progress: Callable[[int, int], object] = field(default=lambda done, total: None)
    _sets: dict[str, list[Instance]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.folder = Path(self.output or home() / "reproduce")
        if self.sample is not None:
            limits.check_range("the sample", self.sample, 1, limits.SET_SIZE)
        if not 0 < self.scale <= 1000:
            raise InputError(
                f"the scale is {self.scale}", "Give a factor above 0, such as 0.01."
            )

    def sampled(self, instances: list[Instance]) -> list[Instance]:
        """One instance of each of PSPLIB's groups of ten before a second of any.

        The groups are visited off the beat of the grid, so that a small sample has its share of each resource strength.
        """
        groups = math.ceil(len(instances) / 10)
        turns = sorted(
            range(len(instances)),
            key=lambda index: (index % 10, index // 10 * 7 % groups),
        )
        return [instances[index] for index in sorted(turns[: self.sample])]

    def instances(self, name: str) -> list[Instance]:
        if name not in self._sets:
            self._sets[name] = self.sampled(load_set(name, mirror=self.mirror))
        return self._sets[name]

    def runs(
        self,
        name: str,
        solver: str,
        instances: Sequence[Instance] | None = None,
        **settings: Any,
    ) -> list[Result]:
        """One run per instance, kept in a folder of its own setting so that experiments share what they can."""
        tasks = plan_campaign(
            self.instances(name) if instances is None else instances,
            [solver],
            **settings,
        )
        described = [
            value for key, value in settings.items() if key != "parameters"
        ] + list(settings.get("parameters", {}).values())
        folder, done = (
            self.folder / name / "-".join(map(str, [solver, *described])),
            count(1),
        )
        results = run_campaign(
            tasks,
            folder,
            workers=self.workers,
            on_result=lambda _: self.progress(next(done), len(tasks)),
            keep_solutions=False,
        )
        for result in results:
            if result.status == FAILED:
                raise InputError(
                    f"{solver} failed on {result.instance}: {result.message}"
                )
        return results

    def seconds(self, published: float) -> float:
        return round(published * self.scale, 3)

    def table(
        self,
        title: str,
        labels: Sequence[str],
        rows: Sequence[Sequence[Any]],
        digits: int,
        *remarks: str,
        is_timed: bool = False,
    ) -> Table:
        """Each row is its labels, the published figure (or None) and ours."""
        columns = [Column(label, label) for label in labels]
        columns += [
            Column(key, key, f"{sign}.{digits}f")
            for key, sign in (("published", ""), ("ours", ""), ("difference", "+"))
        ]
        filled = [
            dict(zip(labels, map(str, own), strict=True))
            | {
                "published": published,
                "ours": ours,
                "difference": None if None in (published, ours) else ours - published,
            }
            for *own, published, ours in rows
        ]
        scope = (
            f"A sample of {self.sample} instances per set; the published figures are for full sets."
            if self.sample
            else "Full sets."
        )
        timing = (
            [f"Time limits are the paper's times {self.scale:g}."] if is_timed else []
        )
        return Table.of_filled(
            columns, filled, title, " ".join([scope, *timing, *remarks])
        )


def mean_value(results: Sequence[Result]) -> float | None:
    """The mean of the objective; undefined if a run found no schedule."""
    values = [result.value for result in results if result.value is not None]
    return fmean(values) if len(values) == len(results) else None

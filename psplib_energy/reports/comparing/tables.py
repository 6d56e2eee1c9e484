"""The columns, titles and captions of a comparison's tables."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from psplib_energy.reports.comparing.contest import Contest
from psplib_energy.reports.comparing.figures import instance_row, side_row
from psplib_energy.reports.comparing.paired import paired_rows
from psplib_energy.reports.tables.overview import Row, plural
from psplib_energy.reports.tables.table import Column, Table

_COUNTS = ("runs", "failed", "wins", "ties", "losses")
_COLUMNS = (
    *(Column(key, key, "d") for key in _COUNTS),
    Column("instance", "instance"),
    Column("fingerprint", "fingerprint"),
    Column("name", "method"),
    Column("covered", "covers", "d"),
    Column("sd", "s.d.", ".4f"),
    Column("gap", "gap %", ".2f"),
    Column("seconds", "seconds", ".2f"),
    Column("primal_integral_percent", "integral %", ".2f"),
    Column("difference", "difference", "+.4f"),
    Column("low", "95% from", "+.4f"),
    Column("high", "to", "+.4f"),
    Column("p", "p", ".3g"),
    Column("p_holm", "Holm p", ".3g"),
)
_FIGURES = "runs failed best mean sd gap seconds primal_integral_percent"
_PAIRED = "wins ties losses difference low high p p_holm"
# Programs read this table, so columns are only ever added at its end.
_OVERVIEW = (
    "name covered runs mean gap wins ties losses difference low high "
    "failed best sd seconds primal_integral_percent p p_holm"
)


class Tables:
    """The tables of a contest. The primal integral runs to ``horizon`` seconds."""

    def __init__(self, contest: Contest, horizon: float) -> None:
        self.contest = contest
        self.horizon = horizon

    def overview(self) -> Table:
        """`summary` and `tests` side by side."""
        pairs = zip(self._side_rows, [{}, *self._paired_rows], strict=True)
        rows = [own | paired for own, paired in pairs]
        caption = [*self._on_means(), *self._on_tests()]
        return self._table(_OVERVIEW, rows, self._title, caption)

    def summary(self) -> Table:
        keys = f"name covered {_FIGURES}"
        return self._table(keys, self._side_rows, self._title, self._on_means())

    def tests(self) -> Table:
        baseline, *others = self.contest.sides
        pairs = zip(others, self._paired_rows, strict=True)
        rows = [{"name": side.label} | paired for side, paired in pairs]
        instances = plural(len(self.contest.covered), "instance")
        title = f"Against {baseline.label}, on {instances}"
        return self._table(f"name {_PAIRED}", rows, title, self._on_tests())

    def instances(self) -> Table:
        """A row for each side on each instance, also where it found no schedule."""
        contest = self.contest
        rows = [
            instance_row(contest, side, key, self.horizon)
            for key in contest.tried
            for side in contest.sides
        ]
        has_namesakes = max(Counter(key.name for key in contest.tried).values()) > 1
        identity = "instance fingerprint" if has_namesakes else "instance"
        caption = [
            "Best, mean and standard deviation (s.d.) are over the runs.",
            *self._on_figures(rows),
        ]
        return self._table(f"{identity} name {_FIGURES}", rows, "By instance", caption)

    @cached_property
    def _side_rows(self) -> list[Row]:
        contest = self.contest
        return [side_row(contest, side, self.horizon) for side in contest.sides]

    @cached_property
    def _paired_rows(self) -> list[Row]:
        return paired_rows(self.contest)

    @property
    def _title(self) -> str:
        return f"On the {plural(len(self.contest.covered), 'instance')} that all cover"

    def _table(
        self, keys: str, rows: Sequence[Row], title: str, caption: Sequence[str]
    ) -> Table:
        columns = {column.key: column for column in _COLUMNS}
        for key in ("best", "mean"):
            columns[key] = Column(key, f"{key} {self.contest.measure}", ".4f")
        has_failures = any(row.get("failed") for row in rows)
        shown = [
            columns[key] for key in keys.split() if key != "failed" or has_failures
        ]
        return Table.of_filled(shown, rows, title, " ".join(caption))

    def _on_means(self) -> list[str]:
        sentences = [
            "Best, mean and standard deviation (s.d.) are taken over an instance's "
            "runs, and then averaged over the instances.",
            *self._on_figures(self._side_rows),
        ]
        if left_out := len(self.contest.tried) - len(self.contest.covered):
            sentences.append(
                f"Left out: {plural(left_out, 'instance')} on which some method found "
                "no schedule."
            )
        return sentences

    def _on_figures(self, rows: Sequence[Row]) -> list[str]:
        """What the columns mean, as far as they are shown."""
        meanings = {
            "gap": "The gap is to the best known.",
            "primal_integral_percent": (
                "The primal integral is the mean distance from the best known over "
                f"the first {self.horizon:.4g} s."
            ),
        }
        sentences = [
            meaning
            for key, meaning in meanings.items()
            if any(row[key] is not None for row in rows)
        ]
        if any(row["failed"] for row in rows):
            sentences.append("Failed runs ended without a schedule.")
        return sentences

    def _on_tests(self) -> list[str]:
        if len(self.contest.sides) < 2:
            return []
        return [
            f"Wins and the paired difference in {self.contest.measure} are against "
            f"{self.contest.sides[0].label}, with an instance's runs averaged.",
            "p is from Wilcoxon's two-sided signed-rank test; Holm p is corrected for "
            f"{plural(len(self._paired_rows), 'comparison')}.",
        ]

"""What each command reports: a table of instances, a summary, and the same in a few sentences."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from psplib_energy.reports.tables.table import Column, Table
from psplib_energy.validators.scoring import mean

Row = dict[str, Any]

MEASURES = {"efficiency": "η", "makespan": "makespan", "weighted": "F"}

COLUMNS = {
    column.key: column
    for column in (
        *(
            Column(key, key)
            for key in (
                "instance",
                "set",
                "status",
                "fault",
                "solver",
                "verdict",
                "valid",
                "optimal",
                "author",
                "method",
                "budget",
            )
        ),
        *(
            Column(key, key, "d")
            for key in ("jobs", "modes", "e_min", "e_max", "makespan", "energy")
        ),
        *(Column(key, key.upper(), ".2f") for key in ("nc", "rf", "rs")),
        Column("renewable", "R", "d"),
        Column("nonrenewable", "N", "d"),
        Column("lb0", "LB0", "d"),
        Column("csr", "CSR", ".4e"),
        Column("order_strength", "OS", ".2f"),
        Column("efficiency", "η", ".4f"),
        Column("weighted", "F", ".4f"),
        Column("best_known", "best known", ".4f"),
        Column("gap_to_best", "gap %", ".2f"),
        Column("new_record", "new record"),
        Column("efficiency_bound", "η ≤", ".4f"),
        Column("makespan_bound", "makespan ≥", "d"),
        Column("weighted_bound", "F ≥", ".4f"),
        Column("gap_to_bound", "to bound %", ".2f"),
        Column("schedules", "schedules", ".0f"),
        Column("seconds", "seconds", ".2f"),
        Column("proven", "proven"),
    )
}


@dataclass
class Sheet:
    rows: list[Row]
    keys: str  # of the columns to show
    summary: Row
    remarks: list[str] = field(default_factory=list)

    @property
    def table(self) -> Table:
        # An unreadable row that names no instance has nothing to tabulate. It shows among the problems.
        rows = [row for row in self.rows if row.get("status") != "unreadable"]
        return Table.of_filled((COLUMNS[key] for key in self.keys.split()), rows)

    @property
    def problems(self) -> list[tuple[str, str]]:
        return [
            (row["instance"], problem)
            for row in self.rows
            for problem in row.get("problems", ())
        ]


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def column_mean(rows: Iterable[Mapping[str, Any]], key: str) -> float | None:
    return mean([row.get(key) for row in rows])


def counts(rows: Sequence[Row]) -> Row:
    valid = sum(bool(row["valid"]) for row in rows)
    return {
        "count": len(rows),
        "valid": valid,
        "invalid": len(rows) - valid,
        "missing": 0,
    }

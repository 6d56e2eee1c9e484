"""What `best` and `library status` report: each instance's record and bound."""

from collections.abc import Sequence

from psplib_energy.datasets.library.standings import Standing
from psplib_energy.model.objective import ENERGY_COST
from psplib_energy.reports.tables.overview import (
    Overview,
    Row,
    counts,
    fields_of,
    in_users_unit,
    plural,
)
from psplib_energy.reports.tables.quality import add_means

_SHOWN = (
    "instance status lb0 e_min makespan energy energy_unit efficiency efficiency_bound "
    "energy_cost energy_cost_bound cost_unit makespan_bound basis gap_to_bound author "
    "method budget"
)
_OPEN = "open"
_ALARM = "ALARM"


def standings_overview(standings: Sequence[Standing]) -> Overview:
    """One row per instance, with or without a record."""
    rows = [standing_row(standing) for standing in standings]
    held = [row for row in rows if row["status"] != _OPEN]
    summary = counts(held) | {
        "count": len(rows),
        "missing": len(rows) - len(held),
        "optimal": sum(row["optimal"] for row in rows),
    }
    remark = (
        f"{plural(len(rows), 'instance')}: {len(held):,} with a record, "
        f"{summary['optimal']:,} proven optimal."
    )
    overview = Overview(rows, _SHOWN, summary, [remark])
    add_means(overview, held)
    return overview


def standing_row(standing: Standing) -> Row:
    """An instance, its bound and its record; the record's fields may be None."""
    row = fields_of(standing, "instance", "set", "fingerprint")
    row |= fields_of(standing, "lb0", "e_min", "csr", "optimal", "efficiency_bound")
    row["gap_to_bound"] = standing.gap
    row["bound_method"] = standing.bound_method
    row["basis"] = row["bound_basis"] = standing.bound_basis
    row["bound_id"] = standing.bound_id or None
    row["makespan_bound"] = standing.cost_bound if standing.e_min is None else None

    record = standing.record
    for key in ("efficiency", "author", "method", "budget", "seed", "submission"):
        row[key] = getattr(record, key) if record else None
    for key in ("makespan", "energy"):
        row[key] = getattr(record.solution, key) if record else None
    if standing.objective == ENERGY_COST:
        row["energy_cost"] = record.value if record else None
        row["energy_cost_bound"] = standing.value_bound
        row["cost_unit"] = standing.cost_unit or None
    row = in_users_unit(row, standing.energy_unit)

    status = _status(standing)
    row["status"] = status
    row["valid"] = status not in (_OPEN, _ALARM)
    row["problems"] = []
    if status == _ALARM:
        row["problems"].append("ALARM: the record beats the stored bound")
    return row


def _status(standing: Standing) -> str:
    if standing.record is None:
        return _OPEN
    if standing.record.cost < standing.cost_bound:
        return _ALARM
    return "optimal" if standing.optimal else "feasible"

"""The main table of a comparison: each side against the first, instance by instance."""

from collections.abc import Sequence
from statistics import fmean

from psplib_energy.datasets import records
from psplib_energy.datasets.library.standings import gap
from psplib_energy.reports.comparing.sides import InstanceKey, Side
from psplib_energy.reports.comparing.statistics import interval
from psplib_energy.reports.tables.overview import MEASURES, Row, plural
from psplib_energy.reports.tables.table import Column, Table

_CAPTION = (
    "Wins and the paired difference are against the first row, with an "
    "instance's runs averaged. The gap is to the best known."
)


def paired_table(sides: Sequence[Side], keys: Sequence[InstanceKey]) -> Table:
    """One row per side, over instances that all sides cover."""
    baseline = sides[0]
    objective = baseline.goal.objective
    least_costs = {key: _least_cost(sides, key, objective) for key in keys}
    rows = []
    for side in sides:
        row: Row = {
            "name": side.label,
            "covered": len(side.outcomes),
            "runs": sum(len(side.outcomes[key]) for key in keys),
            "mean": fmean(side.mean_value(key) for key in keys),
            "gap": None if objective == "weighted" else _mean_gap(side, least_costs),
        }
        if side is not baseline:
            row |= _against(baseline, side, keys)
        rows.append(row)
    title = f"On the {plural(len(keys), 'instance')} that all cover"
    return Table.of_filled(_columns(objective), rows, title, _CAPTION)


def _least_cost(sides: Sequence[Side], key: InstanceKey, objective: str) -> int:
    """The best known: the best of all sides, or the shipped record."""
    costs = [outcome.cost for side in sides for outcome in side.outcomes[key]]
    if objective == "efficiency":
        known = records.best_known(key.name, key.fingerprint)
        if known and known.record:
            costs.append(known.record.cost)
    return min(costs)


def _mean_gap(side: Side, least_costs: dict[InstanceKey, int]) -> float:
    return fmean(
        gap(float(side.mean_cost(key)), least) for key, least in least_costs.items()
    )


def _against(baseline: Side, side: Side, keys: Sequence[InstanceKey]) -> Row:
    """Wins, ties and losses, and the mean difference with its interval."""
    savings = [baseline.mean_cost(key) - side.mean_cost(key) for key in keys]
    differences = [side.mean_value(key) - baseline.mean_value(key) for key in keys]
    low, high = interval(differences)
    return {
        "wins": sum(saving > 0 for saving in savings),
        "ties": sum(saving == 0 for saving in savings),
        "losses": sum(saving < 0 for saving in savings),
        "difference": fmean(differences),
        "low": low,
        "high": high,
    }


def _columns(objective: str) -> list[Column]:
    return [
        Column("name", "method"),
        Column("covered", "covers", "d"),
        Column("runs", "runs", "d"),
        Column("mean", f"mean {MEASURES.get(objective, objective)}", ".4f"),
        Column("gap", "gap %", ".2f"),
        *(Column(key, key, "d") for key in ("wins", "ties", "losses")),
        Column("difference", "difference", "+.4f"),
        Column("low", "95% from", "+.4f"),
        Column("high", "to", "+.4f"),
    ]

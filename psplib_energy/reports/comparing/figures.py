"""One side's figures over its runs: on an instance, and averaged over instances."""

from collections.abc import Sequence
from statistics import fmean, stdev

from psplib_energy.model.objective import gap_in_percent
from psplib_energy.reports.comparing.anytime import primal_integral
from psplib_energy.reports.comparing.contest import Contest
from psplib_energy.reports.comparing.sides import InstanceKey, Side
from psplib_energy.reports.tables.overview import Row

_AVERAGED = (
    "mean",
    "gap",
    "best",
    "sd",
    "seconds",
    "primal_integral",
    "primal_integral_percent",
)


def instance_row(contest: Contest, side: Side, key: InstanceKey, horizon: float) -> Row:
    """The figures of a side on an instance that it has tried. Others are None."""
    row: Row = {"instance": key.name, "fingerprint": key.fingerprint}
    row |= {"name": side.label, "runs": len(side.outcomes.get(key, ()))}
    row |= {"failed": side.failures([key])} | dict.fromkeys(_AVERAGED)
    best_known = contest.best_known.get(key)
    if best_known and key in side.outcomes:
        values = side.values(key)
        row["best"] = min(side.outcomes[key]).value
        row["mean"] = fmean(values)
        row["sd"] = stdev(values) if len(values) > 1 else None
        if contest.objective != "weighted":  # F has no natural zero
            row["gap"] = gap_in_percent(float(side.mean_cost(key)), best_known.cost)
    if runs := side.runs.get(key):
        row["seconds"] = fmean(run.seconds for run in runs)
        if best_known and horizon:
            best = best_known.value
            integral = fmean(primal_integral(run, best, horizon) for run in runs)
            row["primal_integral"] = integral
            row["primal_integral_percent"] = 100 * integral / horizon
    return row


def side_row(contest: Contest, side: Side, horizon: float) -> Row:
    """The means over the instances that all sides cover, each with equal weight."""
    rows = [instance_row(contest, side, key, horizon) for key in contest.covered]
    return {
        "name": side.label,
        "covered": len(side.outcomes),
        "runs": sum(row["runs"] for row in rows),
        "failed": side.failures(contest.tried),
        "horizon": horizon if side.runs else None,
    } | {key: _mean_of_known([row[key] for row in rows]) for key in _AVERAGED}


def _mean_of_known(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None

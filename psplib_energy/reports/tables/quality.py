"""How good schedules are: the gaps of one, and the means over a set."""

from collections.abc import Sequence

from psplib_energy.datasets.library.standings import gap
from psplib_energy.datasets.records import best_known
from psplib_energy.model import Instance, Solution
from psplib_energy.model.result import Result
from psplib_energy.reports.tables.overview import (
    COLUMNS,
    Overview,
    Row,
    column_mean,
    fields_of,
    plural,
)

_RECORDS_NAMED = 10
_GAP_REFERENCES = {"gap_to_best": "the best known", "gap_to_bound": "the proven bound"}


def instance_fields(instance: Instance) -> Row:
    """The constants against which an instance's schedules are scored."""
    return fields_of(instance, "lb0", "e_min", "e_max", "csr")


def bound_fields(proof: Result | None) -> Row:
    """The bound that a run has proven, under the name of its objective."""
    fields: Row = {"efficiency_bound": None}
    if proof is not None and proof.bound is not None:
        fields[f"{proof.settings['objective']}_bound"] = proof.bound
    return fields


def gap_fields(solution: Solution, proof: Result | None) -> Row:
    """The gaps to the shipped record and to the tightest bound at hand."""
    cost = solution.makespan or 0
    objective = "makespan"
    if solution.energy is not None:
        cost *= solution.energy
        objective = "efficiency"

    bound = None
    if proof and proof.settings["objective"] == objective:
        bound = proof.cost_bound

    fields: Row = {}
    known = best_known(solution.instance, solution.fingerprint)
    if known and known.record:
        fields["best_known"] = known.record.efficiency
        fields["gap_to_best"] = gap(cost, known.record.cost)
        # None rather than False, so that the column shows only if there is a record.
        fields["new_record"] = True if cost < known.record.cost else None
        if bound is None or known.cost_bound > bound:
            bound = known.cost_bound
            fields["efficiency_bound"] = known.efficiency_bound
    if bound is not None:
        fields["gap_to_bound"] = gap(cost, bound)
    return fields


def add_means(overview: Overview, solved: Sequence[Row]) -> None:
    """Add the mean values and gaps of ``solved``, which has one row per instance."""
    _add_mean_values(overview, solved)
    _add_mean_gaps(overview, solved)
    _add_new_records(overview, solved)


def _add_mean_values(overview: Overview, solved: Sequence[Row]) -> None:
    """The set's score, or a mean that says plainly that it is none."""
    count = overview.summary["count"]
    is_complete = len(solved) == count
    prefix = "mean_" if is_complete else "partial_mean_"
    means = {
        key: column_mean(solved, key) for key in ("efficiency", "makespan", "weighted")
    }
    overview.summary |= {"complete": is_complete, "mean_efficiency": None}
    overview.summary |= {prefix + key: value for key, value in means.items()}
    if not solved:
        return

    with_energy = [
        f"{COLUMNS[key].title} {means[key]:.4f}"
        for key in ("efficiency", "weighted")
        if means[key] is not None
    ]
    shown = ", ".join(with_energy) or f"makespan {means['makespan']:.2f}"
    if is_complete:
        overview.remarks.append(f"Mean {shown}.")
    else:
        overview.remarks.append(
            f"Partial, so not the set's score: mean {shown} "
            f"over {len(solved):,} of {plural(count, 'instance')}."
        )


def _add_mean_gaps(overview: Overview, solved: Sequence[Row]) -> None:
    for key, reference in _GAP_REFERENCES.items():
        mean_gap = column_mean(solved, key)
        if mean_gap is not None:
            overview.summary[f"mean_{key}"] = mean_gap
            overview.remarks.append(f"Mean gap to {reference}: {mean_gap:.2f}%.")


def _add_new_records(overview: Overview, solved: Sequence[Row]) -> None:
    names = [row["instance"] for row in solved if row.get("new_record")]
    if not names:
        return
    shown = ", ".join(names[:_RECORDS_NAMED])
    if len(names) > _RECORDS_NAMED:
        shown += ", ..."
    overview.summary["new_records"] = len(names)
    overview.remarks.append(f"{plural(len(names), 'new record')}: {shown}")

"""How good schedules are: the gaps of one, and the means over a set."""

from collections.abc import Sequence

from psplib_energy.datasets.records import known_costs
from psplib_energy.model import Instance, Objective, Solution
from psplib_energy.model.certificate import basis_of
from psplib_energy.model.objective import gap_in_percent
from psplib_energy.model.result import Result
from psplib_energy.reports.tables.overview import (
    COLUMNS,
    Overview,
    Row,
    column_mean,
    fields_of,
    in_users_unit,
    plural,
)

_RECORDS_NAMED = 10
_GAP_REFERENCES = {"gap_to_best": "the best known", "gap_to_bound": "the proven bound"}


def instance_fields(instance: Instance) -> Row:
    """The constants against which an instance's schedules are scored."""
    fields = fields_of(instance, "lb0", "e_min", "e_max", "csr")
    if instance.cost_unit:
        fields["cost_unit"] = instance.cost_unit
    return in_users_unit(fields, instance.energy_unit)


def schedule_fields(instance: Instance, solution: Solution | None) -> Row:
    """A schedule's figures in the user's units; None if there is no schedule."""
    keys = ["makespan", "energy"]
    if instance.over_time:
        keys += ["energy_cost", "peak_power"]
    fields = fields_of(solution, *keys) if solution else dict.fromkeys(keys)
    return in_users_unit(fields, instance.energy_unit)


def bound_key(objective: str) -> str:
    """The field that holds a bound on an objective, such as ``energy_cost_bound``."""
    return f"{objective.replace('-', '_')}_bound"


def bound_fields(proof: Result | None) -> Row:
    """The bound that a run has proven, under the name of its objective."""
    fields: Row = {"efficiency_bound": None}
    if proof is not None and proof.bound is not None:
        fields[bound_key(proof.settings["objective"])] = proof.bound
        fields["basis"] = basis_of(proof.solver)
    return fields


def gap_fields(instance: Instance, solution: Solution, proof: Result | None) -> Row:
    """The gaps to the shipped record and to the tightest bound at hand.

    They are under the instance's default objective.
    """
    objective = Objective.of(instance)
    cost = objective.evaluate(instance, solution)

    bound = None
    if proof and proof.settings["objective"] == objective.name:
        bound = proof.cost_bound

    fields: Row = {}
    known = known_costs(solution.instance, solution.fingerprint)
    if known and known.record is not None:
        fields["best_known"] = objective.value(known.record)
        fields["gap_to_best"] = gap_in_percent(cost, known.record)
        # None rather than False, so that the column shows only if there is a record.
        fields["new_record"] = True if cost < known.record else None
        if bound is None or known.bound > bound:
            bound = known.bound
            fields[bound_key(objective.name)] = objective.value(bound)
            fields["basis"] = known.bound_basis
    if bound is not None:
        fields["gap_to_bound"] = gap_in_percent(cost, bound)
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
    if any(row.get("energy_cost") is not None for row in solved):
        means["energy_cost"] = column_mean(solved, "energy_cost")
        overview.summary["mean_energy_cost"] = None
    if any(row.get("objective") == "energy" for row in solved):
        means["energy"] = column_mean(solved, "energy")
    overview.summary |= {prefix + key: value for key, value in means.items()}
    if not solved:
        return

    with_energy = [
        f"{COLUMNS[key].title} {means[key]:.4f}"
        for key in ("energy", "energy_cost", "efficiency", "weighted")
        if means.get(key) is not None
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

"""What `bound` reports: the best value that each instance can have."""

from collections.abc import Mapping, Sequence

from psplib_energy.model import Instance
from psplib_energy.model.result import Result
from psplib_energy.reports.tables.overview import (
    COLUMNS,
    Overview,
    Row,
    column_mean,
    counts,
    plural,
)
from psplib_energy.reports.tables.quality import bound_fields, instance_fields

_SHOWN = "instance lb0 e_min efficiency_bound makespan_bound weighted_bound seconds"


def bound_overview(
    instances: Sequence[Instance], proofs: Mapping[str, Result]
) -> Overview:
    """One row per instance, and the mean bound if every instance has one."""
    rows = [_row(instance, proofs[instance.name]) for instance in instances]
    overview = Overview(rows, _SHOWN, counts(rows))
    size = plural(len(rows), "instance")
    for key in ("efficiency_bound", "makespan_bound", "weighted_bound"):
        bound = column_mean(rows, key)
        if bound is not None:
            overview.summary[f"mean_{key}"] = bound
            overview.remarks.append(f"{size}: mean {COLUMNS[key].title} {bound:.4f}.")
    return overview


def _row(instance: Instance, proof: Result) -> Row:
    has_bound = proof.bound is not None
    row = {
        "instance": instance.name,
        "valid": has_bound,
        "seconds": proof.seconds,
        "cost_bound": proof.cost_bound,
        "problems": [] if has_bound else [f"{proof.status}: {proof.message}"],
    }
    return row | instance_fields(instance) | bound_fields(proof)

"""What `bound` and `check-bound` report: the best value that an instance can have."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from psplib_energy.model import Instance
from psplib_energy.model.certificate import CERTIFICATE, basis_of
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

if TYPE_CHECKING:
    from psplib_energy.validators.certificates.verdict import BoundCheck

_BOUNDS = [key for key in COLUMNS if key.endswith("_bound") and key != "gap_to_bound"]


def bound_overview(
    instances: Sequence[Instance], proofs: Mapping[str, Result]
) -> Overview:
    """One row per instance, and the mean bound if every instance has one."""
    rows = [_proof_row(instance, proofs[instance.name]) for instance in instances]
    shown = " ".join(["instance lb0 e_min", *_BOUNDS, "basis seconds"])
    overview = Overview(rows, shown, counts(rows))
    _add_means(overview)
    return overview


def check_overview(
    instances: Sequence[Instance], checks: "Sequence[BoundCheck]"
) -> Overview:
    """One row per certificate. The counts are of instances, as those of `score` are."""
    by_name = {instance.name: instance for instance in instances}
    rows = [_check_row(by_name.get(check.instance), check) for check in checks]
    answered = by_name.keys() & {check.instance for check in checks}
    proven = {check.instance for check in checks if check.valid}
    faulty = sum(not check.valid for check in checks)
    summary = {
        "count": len(instances),
        "valid": len(proven),
        "invalid": len(answered - proven),
        "missing": len(instances) - len(answered),
        "invalid_certificates": faulty,
    }
    remarks = [
        f"{plural(len(checks), 'certificate')}: "
        f"{len(checks) - faulty:,} valid, {faulty:,} invalid."
    ]
    if summary["missing"]:
        remarks.append(f"{plural(summary['missing'], 'instance')} without any.")
    remarks += [
        f"{check.instance} is proven to have no feasible schedule."
        for check in checks
        if check.valid and check.bound is None
    ]
    overview = Overview(rows, " ".join(["instance valid", *_BOUNDS]), summary, remarks)
    if len(proven) == len(rows) == len(instances):
        _add_means(overview)
    return overview


def _add_means(overview: Overview) -> None:
    size = plural(len(overview.rows), "instance")
    for key in _BOUNDS:
        bound = column_mean(overview.rows, key)
        if bound is not None:
            overview.summary[f"mean_{key}"] = bound
            overview.remarks.append(f"{size}: mean {COLUMNS[key].title} {bound:.4f}.")


def _proof_row(instance: Instance, proof: Result) -> Row:
    has_bound = proof.bound is not None
    row = {
        "instance": instance.name,
        "valid": has_bound,
        "seconds": proof.seconds,
        "cost_bound": proof.cost_bound,
        "basis": basis_of(proof.solver) if has_bound else None,
        "work": proof.details.get("work"),
        "problems": [] if has_bound else [f"{proof.status}: {proof.message}"],
    }
    return row | instance_fields(instance) | bound_fields(proof)


def _check_row(instance: Instance | None, check: "BoundCheck") -> Row:
    row: Row = {
        "instance": check.instance,
        "valid": check.valid,
        "problems": list(check.problems),
        "cost_bound": check.cost_bound,
        "efficiency_bound": None,
    }
    if check.valid:
        key = f"{check.objective.replace('-', '_')}_bound"
        row |= {key: check.bound, "basis": CERTIFICATE}
    if instance is None:
        return row | {"status": "unreadable"}
    return row | instance_fields(instance)

"""A plan as ``--json`` gives it."""

from dataclasses import asdict

from psplib_energy.model.objective import efficiency
from psplib_energy.reports.tables.overview import (
    Overview,
    Row,
    counts,
    fields_of,
    in_users_unit,
)
from psplib_energy.reports.tables.quality import (
    bound_key,
    instance_fields,
    schedule_fields,
)
from psplib_energy.solvers.decision.outcome import Plan


def plan_overview(plan: Plan) -> Overview:
    """One row, with energies in the user's unit."""
    instance, solution = plan.instance, plan.solution
    row: Row = {
        "instance": instance.name,
        "valid": solution is not None,
        **fields_of(plan, "status", "problems", "objective", "optimal", "basis"),
        "deadline": instance.deadline,
        "time_unit": instance.period_name,
        **instance_fields(instance),
        **schedule_fields(instance, solution),
    }
    if solution is None:
        row["earliest_found"] = plan.earliest.makespan if plan.earliest else None
        row["earliest_possible"] = plan.earliest_possible
        return Overview([row], "", counts([row]))
    if instance.e_min is not None:
        product = solution.starts[-1] * (solution.energy or 0)
        row["efficiency"] = efficiency(instance.lb0 * instance.e_min, product)
    row |= {"value": plan.value, bound_key(plan.objective): plan.bound}
    row["gap_to_bound"] = plan.gap
    baseline = plan.baseline
    row["baseline"] = baseline and in_users_unit(asdict(baseline), instance.energy_unit)
    row["curve"] = [
        schedule_fields(instance, point) | {"chosen": point == solution}
        for point in plan.curve
    ]
    return Overview([row], "", counts([row]))

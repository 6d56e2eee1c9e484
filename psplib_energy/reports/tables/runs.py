"""What `solve` reports: each instance's best run, and how the set fared."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from psplib_energy.model import Instance, Objective
from psplib_energy.model.result import FAILED, Result
from psplib_energy.reports.tables.overview import (
    Overview,
    Row,
    counts,
    fields_of,
    plural,
)
from psplib_energy.reports.tables.quality import (
    add_means,
    bound_fields,
    gap_fields,
    instance_fields,
    schedule_fields,
)

_SHOWN = (
    "instance status solver makespan energy energy_unit energy_cost cost_unit "
    "peak_power efficiency weighted best_known gap_to_best new_record "
    "efficiency_bound makespan_bound weighted_bound energy_bound energy_cost_bound "
    "basis gap_to_bound schedules seconds"
)


def best_runs(results: Iterable[Result]) -> dict[str, Result]:
    """Each instance's best run: the cheapest, and of those a proven one."""
    by_instance: dict[str, list[Result]] = defaultdict(list)
    for result in results:
        by_instance[result.instance].append(result)
    return {name: min(runs, key=_best_first) for name, runs in by_instance.items()}


def _best_first(run: Result) -> tuple[bool, int, bool, bool]:
    """Among runs without a schedule, a proof that there is none comes first."""
    return run.cost is None, run.cost or 0, not run.optimal, run.status != "infeasible"


def solve_overview(
    instances: Sequence[Instance],
    results: Sequence[Result],
    proofs: Mapping[str, Result],
) -> Overview:
    """One row per instance that was run."""
    best = best_runs(results)
    tightest = _tightest_bounds([*results, *proofs.values()])
    rows = [
        _row(instance, best[instance.name], tightest[instance.name])
        for instance in instances
        if instance.name in best
    ]
    _add_problems(rows, results)

    summary = counts(rows) | {
        "count": len(instances),
        "missing": len(instances) - len(rows),
        "runs": len(results),
        "optimal": sum(row["optimal"] for row in rows),
        "failed_runs": sum(result.status == FAILED for result in results),
    }
    remarks = [_count_remark(summary)]
    if len(results) > len(rows):
        remarks.append(
            f"The table has each instance's best of {_runs_per_instance(results)}; "
            "`compare` sets the solvers side by side."
        )
    overview = Overview(rows, _SHOWN, summary, remarks)
    add_means(overview, [row for row in rows if row["valid"]])
    return overview


def _tightest_bounds(results: Iterable[Result]) -> dict[str, Result]:
    """For each instance, the run with the highest bound on the cost."""
    weakest_first = sorted(
        results, key=lambda run: (run.cost_bound is not None, run.cost_bound or 0)
    )
    return {result.instance: result for result in weakest_first}


def _row(instance: Instance, run: Result, proof: Result) -> Row:
    objective = run.settings["objective"]
    row = fields_of(run, "instance", "status", "solver", "seed")
    row["objective"] = objective
    row |= schedule_fields(instance, run.solution)
    row |= fields_of(run, "efficiency", "optimal")
    row |= fields_of(run, "schedules", "seconds")
    row |= instance_fields(instance)
    row |= bound_fields(proof)
    row["valid"] = run.solution is not None
    row["problems"] = []
    row["weighted"] = run.value if objective == "weighted" else None
    # Records and gaps are kept for an instance's default objective only.
    has_default_objective = objective == Objective.of(instance).name
    if run.solution and has_default_objective:
        row |= gap_fields(instance, run.solution, proof)
    return row


def _add_problems(rows: Sequence[Row], results: Iterable[Result]) -> None:
    """Name what went wrong in each run, and why an instance has no schedule."""
    by_instance = {row["instance"]: row for row in rows}
    for run in results:
        if not run.message:
            continue
        row = by_instance[run.instance]
        if run.status == FAILED or run.solution or not row["valid"]:
            headline = run.message.partition("\nTraceback")[0]
            problem = f"{run.solver}, seed {run.seed}: {run.status}: {headline}"
            row["problems"].append(problem)


def _count_remark(summary: Row) -> str:
    parts = [f"{summary['valid']:,} solved", f"{summary['optimal']:,} proven optimal"]
    if summary["invalid"]:
        parts.append(f"{summary['invalid']:,} without a schedule")
    if summary["missing"]:
        parts.append(f"{summary['missing']:,} not run")
    return f"{plural(summary['count'], 'instance')}: {', '.join(parts)}."


def _runs_per_instance(results: Iterable[Result]) -> str:
    runs = Counter(result.instance for result in results).values()
    fewest, most = min(runs), max(runs)
    return plural(most, "run") if fewest == most else f"{fewest:,} to {most:,} runs"

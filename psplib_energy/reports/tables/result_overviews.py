"""The sheets of scores, runs, bounds and records, with their gaps."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from psplib_energy.datasets.library.standings import Standing, gap
from psplib_energy.datasets.records import best_known
from psplib_energy.model import Instance, Solution
from psplib_energy.model.result import Result
from psplib_energy.reports.tables.overview import (
    COLUMNS,
    Row,
    Sheet,
    column_mean,
    counts,
    plural,
)
from psplib_energy.validators.scoring import SetScore


def _facts(instance: Instance) -> Row:
    return {key: getattr(instance, key) for key in ("lb0", "e_min", "e_max", "csr")}


def _bound_fields(result: Result | None) -> Row:
    if result is None or result.bound is None:
        return {"efficiency_bound": None}
    return {
        "efficiency_bound": None,
        f"{result.settings['objective']}_bound": result.bound,
    }


def _measure(solution: Solution, row: Row, proof: Result | None) -> None:
    """Add the gaps to the shipped record and to the tightest bound at hand."""
    cost = (solution.makespan or 0) * (
        1 if solution.energy is None else solution.energy
    )
    default = "makespan" if solution.energy is None else "efficiency"
    bound = (
        proof.cost_bound if proof and proof.settings["objective"] == default else None
    )
    known = best_known(solution.instance, solution.fingerprint)
    if known and known.record:
        row |= {
            "best_known": known.record.efficiency,
            "gap_to_best": gap(cost, known.record.cost),
        }
        row["new_record"] = True if cost < known.record.cost else None
        if bound is None or known.cost_bound > bound:
            bound, row["efficiency_bound"] = known.cost_bound, known.efficiency_bound
    if bound is not None:
        row["gap_to_bound"] = gap(cost, bound)


def _gap_remarks(rows: Sequence[Row], summary: Row) -> list[str]:
    remarks = []
    for key, words in (
        ("gap_to_best", "the best known"),
        ("gap_to_bound", "the proven bound"),
    ):
        if (value := column_mean(rows, key)) is not None:
            summary[f"mean_{key}"] = value
            remarks.append(f"Mean gap to {words}: {value:.2f}%.")
    if records := [row["instance"] for row in rows if row.get("new_record")]:
        summary["new_records"] = len(records)
        remarks.append(
            f"{plural(len(records), 'new record')}: {', '.join(records[:10])}{', ...' * (len(records) > 10)}"
        )
    return remarks


def _mean_remark(rows: Sequence[Row], count: int, summary: Row) -> list[str]:
    """The set's score, or a mean that says plainly that it is none."""
    complete = len(rows) == count
    prefix = "mean_" if complete else "partial_mean_"
    summary |= {"complete": complete, "mean_efficiency": None}
    summary |= {
        prefix + key: column_mean(rows, key)
        for key in ("efficiency", "makespan", "weighted")
    }
    shown = [
        f"{COLUMNS[key].title} {summary[prefix + key]:.4f}"
        for key in ("efficiency", "weighted")
        if summary[prefix + key] is not None
    ]
    if not rows:
        return []
    means = ", ".join(shown or [f"makespan {summary[prefix + 'makespan']:.2f}"])
    return [
        f"Mean {means}."
        if complete
        else f"Partial, so not the set's score: mean {means} over {len(rows):,} of {plural(count, 'instance')}."
    ]


def _score_counts(verdict: SetScore) -> Row:
    """``valid``, ``invalid`` and ``missing`` count instances and add up to ``count``. The rest count solutions."""
    solutions = len(verdict.scores) - len(verdict.unreadable)
    return {
        "count": verdict.count,
        "valid": len(verdict.best),
        "invalid": verdict.count - len(verdict.best) - len(verdict.missing),
        "missing": len(verdict.missing),
        "solutions": solutions,
        "invalid_solutions": solutions - sum(score.valid for score in verdict.scores),
        "unreadable": len(verdict.unreadable),
        "unmatched": len(verdict.unmatched),
        "without_schedule": verdict.without_schedule,
    }


def _count_remarks(verdict: SetScore, summary: Row) -> list[str]:
    remarks = [
        f"{plural(verdict.count, 'instance')}: {summary['valid']:,} valid, "
        f"{summary['invalid']:,} invalid, {summary['missing']:,} missing."
    ]
    if summary["solutions"] > summary["valid"] + summary["invalid"]:
        remarks.append(
            f"Some instances have several solutions, and the best valid one counts. "
            f"Invalid solutions: {summary['invalid_solutions']:,} of {summary['solutions']:,}."
        )
    if verdict.unreadable:
        remarks.append(
            f"Not scored: {plural(len(verdict.unreadable), 'unreadable row')}."
        )
    if verdict.without_schedule:
        remarks.append(
            f"Not scored: {plural(verdict.without_schedule, 'row')} without a schedule."
        )
    if verdict.unmatched:
        others = plural(len(verdict.unmatched), "solution")
        remarks.append(
            f"Not scored: {others} for other instances, such as {verdict.unmatched[0]}."
        )
    return remarks


def score_sheet(
    instances: Sequence[Instance], verdict: SetScore, proofs: Mapping[str, Result]
) -> Sheet:
    facts = {instance.name: _facts(instance) for instance in instances}
    unreadable = set(verdict.unreadable)
    rows, best = [], []
    for score in verdict.scores:
        row = {
            key: getattr(score, key)
            for key in (
                "instance",
                "valid",
                "fault",
                "problems",
                "makespan",
                "energy",
                "efficiency",
                "weighted",
            )
        }
        if score in unreadable:
            rows.append(row | {"status": "unreadable"})
            continue
        row |= {"status": "valid" if score.valid else "invalid"} | facts[score.instance]
        if score.solution:
            row |= _bound_fields(proofs.get(score.instance))
            _measure(score.solution, row, proofs.get(score.instance))
            row["optimal"] = row.get("gap_to_bound") == 0
        rows.append(row)
        if verdict.best.get(score.instance) is score:
            best.append(row)
    summary = _score_counts(verdict)
    remarks = _count_remarks(verdict, summary)
    remarks += _mean_remark(best, verdict.count, summary) + _gap_remarks(best, summary)
    blank = dict.fromkeys(("makespan", "energy", "efficiency"))
    rows += [
        {
            "instance": name,
            "status": "missing",
            "valid": False,
            "missing": True,
            "problems": [],
        }
        | blank
        | facts[name]
        for name in verdict.missing
    ]
    keys = (
        "instance status fault makespan energy efficiency weighted best_known gap_to_best "
        "new_record efficiency_bound makespan_bound gap_to_bound"
    )
    return Sheet(rows, keys, summary, remarks)


def best_runs(results: Iterable[Result]) -> dict[str, Result]:
    """Each instance's best run: the cheapest, and of those a proven one."""
    grouped: dict[str, list[Result]] = defaultdict(list)
    for result in results:
        grouped[result.instance].append(result)
    return {
        name: min(
            own,
            key=lambda r: (
                r.cost is None,
                r.cost or 0,
                not r.optimal,
                r.status != "infeasible",
            ),
        )
        for name, own in grouped.items()
    }


def _runs_per_instance(results: Iterable[Result]) -> str:
    runs = Counter(result.instance for result in results).values()
    fewest, most = min(runs), max(runs)
    return plural(most, "run") if fewest == most else f"{fewest:,} to {most:,} runs"


def solve_sheet(
    instances: Sequence[Instance],
    results: Sequence[Result],
    proofs: Mapping[str, Result],
) -> Sheet:
    best = best_runs(results)
    tightest = {
        result.instance: result
        for result in sorted(
            [*results, *proofs.values()], key=lambda r: r.cost_bound or 0
        )
    }
    rows = []
    for instance in (instance for instance in instances if instance.name in best):
        result = best[instance.name]
        keys = (
            "instance",
            "status",
            "solver",
            "seed",
            "makespan",
            "energy",
            "efficiency",
            "optimal",
            "schedules",
            "seconds",
        )
        row = (
            {key: getattr(result, key) for key in keys}
            | _facts(instance)
            | _bound_fields(tightest[instance.name])
        )
        row |= {"valid": result.solution is not None, "problems": []}
        row["weighted"] = (
            result.value if result.settings["objective"] == "weighted" else None
        )
        if result.solution and (
            result.energy is None or result.settings["objective"] == "efficiency"
        ):
            _measure(result.solution, row, tightest[instance.name])
        rows.append(row)
    by_name = {row["instance"]: row for row in rows}
    for result in results:
        if result.message and (
            result.status == "failed" or not by_name[result.instance]["valid"]
        ):
            by_name[result.instance]["problems"].append(
                f"{result.solver}, seed {result.seed}: {result.status}: {result.message}"
            )
    solved = [row for row in rows if row["valid"]]
    summary = counts(rows) | {
        "count": len(instances),
        "missing": len(instances) - len(rows),
        "runs": len(results),
    }
    summary |= {
        "optimal": sum(row["optimal"] for row in rows),
        "failed_runs": sum(r.status == "failed" for r in results),
    }
    outcomes = [f"{len(solved):,} solved", f"{summary['optimal']:,} proven optimal"]
    others = {"without a schedule": summary["invalid"], "not run": summary["missing"]}
    outcomes += [f"{count:,} {words}" for words, count in others.items() if count]
    remarks = [f"{plural(len(instances), 'instance')}: {', '.join(outcomes)}."]
    if len(results) > len(rows):
        remarks.append(
            f"The table has each instance's best of {_runs_per_instance(results)}; "
            "`compare` sets the solvers side by side."
        )
    remarks += _mean_remark(solved, len(instances), summary) + _gap_remarks(
        solved, summary
    )
    shown = (
        "instance status solver makespan energy efficiency weighted best_known gap_to_best new_record "
        "efficiency_bound makespan_bound weighted_bound gap_to_bound schedules seconds"
    )
    return Sheet(rows, shown, summary, remarks)


def bound_sheet(instances: Sequence[Instance], proofs: Mapping[str, Result]) -> Sheet:
    rows = []
    for instance in instances:
        result = proofs[instance.name]
        row = {
            "instance": instance.name,
            "valid": result.bound is not None,
            "seconds": result.seconds,
            "cost_bound": result.cost_bound,
        }
        row["problems"] = [] if row["valid"] else [f"{result.status}: {result.message}"]
        rows.append(row | _facts(instance) | _bound_fields(result))
    summary, remarks = counts(rows), []
    for key in ("efficiency_bound", "makespan_bound", "weighted_bound"):
        if (value := column_mean(rows, key)) is not None:
            summary[f"mean_{key}"] = value
            remarks.append(
                f"{plural(len(rows), 'instance')}: mean {COLUMNS[key].title} {value:.4f}."
            )
    return Sheet(
        rows,
        "instance lb0 e_min efficiency_bound makespan_bound weighted_bound seconds",
        summary,
        remarks,
    )


def standing_row(standing: Standing) -> Row:
    row = {
        key: getattr(standing, key)
        for key in ("instance", "set", "fingerprint", "lb0", "e_min", "csr", "optimal")
    }
    row |= {
        "efficiency_bound": standing.efficiency_bound,
        "gap_to_bound": standing.gap,
        "bound_method": standing.bound_method,
    }
    row["makespan_bound"] = standing.cost_bound if standing.e_min is None else None
    record = standing.record
    row |= {
        key: getattr(record, key, None)
        for key in ("efficiency", "author", "method", "budget", "seed")
    }
    row |= {
        key: getattr(record and record.solution, key, None)
        for key in ("makespan", "energy")
    }
    beaten = record is not None and record.cost < standing.cost_bound
    row["status"] = (
        "open"
        if record is None
        else "ALARM"
        if beaten
        else "optimal"
        if standing.optimal
        else "feasible"
    )
    return row | {
        "valid": record is not None and not beaten,
        "problems": ["ALARM: the record beats the stored bound"] * beaten,
    }


def standings_sheet(standings: Sequence[Standing]) -> Sheet:
    rows = list(map(standing_row, standings))
    held = [row for row in rows if row["status"] != "open"]
    summary = counts(held) | {
        "count": len(rows),
        "missing": len(rows) - len(held),
        "optimal": sum(row["optimal"] for row in rows),
    }
    remarks = [
        f"{plural(len(rows), 'instance')}: {len(held):,} with a record, {summary['optimal']:,} proven optimal."
    ]
    remarks += _mean_remark(held, len(rows), summary) + _gap_remarks(held, summary)
    keys = (
        "instance status lb0 e_min makespan energy efficiency efficiency_bound "
        "makespan_bound gap_to_bound author method budget"
    )
    return Sheet(rows, keys, summary, remarks)

"""The sheets of the commands that write, check and describe instances."""

from collections.abc import Mapping, Sequence

from psplib_energy.generator.measures import Info
from psplib_energy.reports.tables.overview import COLUMNS, Row, Sheet, counts, plural
from psplib_energy.validators.instance import Validation
from psplib_energy.validators.scoring import mean


def validation_sheet(verdicts: Sequence[Validation]) -> Sheet:
    rows = [vars(verdict) | {"valid": verdict.valid} for verdict in verdicts]
    summary = counts(rows)
    remark = f"{plural(len(rows), 'instance')}: {summary['valid']:,} valid, {summary['invalid']:,} invalid."
    return Sheet(rows, "instance valid lb0 e_min e_max csr", summary, [remark])


def written_sheet(entries: Sequence[Row], folder: object) -> Sheet:
    rows = [
        {"instance": entry["name"], "valid": True, "problems": []}
        | {k: v for k, v in entry.items() if k != "name"}
        for entry in entries
    ]
    return Sheet(
        rows,
        "",
        counts(rows),
        [f"Wrote {plural(len(rows), 'instance')} and manifest.json to {folder}."],
    )


def info_sheet(sets: Mapping[str, Sequence[Info]]) -> Sheet:
    rows = [
        vars(facts) | {"set": name, "valid": True}
        for name, own in sets.items()
        for facts in own
    ]
    averaged = ("jobs", "lb0", "e_min", "e_max", "nc", "rf", "rs", "order_strength")
    summary, remarks = counts(rows), []
    summary["sets"] = []
    for name, own in sets.items():
        means = {
            key: mean(
                [value for facts in own if (value := getattr(facts, key)) is not None]
            )
            for key in averaged
        }
        summary["sets"].append(
            {"set": name, "count": len(own)}
            | {f"mean_{key}": value for key, value in means.items()}
        )
        shown = ", ".join(
            f"{COLUMNS[key].title} {value:.2f}"
            for key, value in means.items()
            if value is not None
        )
        remarks.append(f"{name}: {plural(len(own), 'instance')}; means: {shown}.")
    return Sheet(
        rows,
        "instance jobs modes renewable nonrenewable lb0 e_min e_max csr nc rf rs order_strength",
        summary,
        remarks,
    )

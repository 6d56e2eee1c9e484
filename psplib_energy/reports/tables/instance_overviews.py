"""The overviews of the commands that write, check and describe instances."""

from collections.abc import Mapping, Sequence

from psplib_energy.generator.measures import Info
from psplib_energy.reports.tables.overview import COLUMNS, Overview, Row, counts, plural
from psplib_energy.validators.instance import Validation
from psplib_energy.validators.scoring import mean

_INFO_SHOWN = (
    "instance jobs modes renewable nonrenewable lb0 e_min e_max csr "
    "nc rf rs order_strength"
)
_AVERAGED = ("jobs", "lb0", "e_min", "e_max", "nc", "rf", "rs", "order_strength")


def validation_overview(verdicts: Sequence[Validation]) -> Overview:
    """What `validate` reports."""
    rows = [vars(verdict) | {"valid": verdict.valid} for verdict in verdicts]
    summary = counts(rows)
    remark = (
        f"{plural(len(rows), 'instance')}: "
        f"{summary['valid']:,} valid, {summary['invalid']:,} invalid."
    )
    return Overview(rows, "instance valid lb0 e_min e_max csr", summary, [remark])


def written_overview(entries: Sequence[Row], folder: object) -> Overview:
    """What `generate` and `convert` report, from the entries of the manifest."""
    rows = []
    for entry in entries:
        row = {"instance": entry["name"], "valid": True, "problems": []}
        row |= {key: value for key, value in entry.items() if key != "name"}
        rows.append(row)
    remark = f"Wrote {plural(len(rows), 'instance')} and manifest.json to {folder}."
    return Overview(rows, "", counts(rows), [remark])


def info_overview(sets: Mapping[str, Sequence[Info]]) -> Overview:
    """What `info` reports: each instance's measures, and their means by set."""
    rows = [
        vars(info) | {"set": name, "valid": True}
        for name, infos in sets.items()
        for info in infos
    ]
    overview = Overview(rows, _INFO_SHOWN, counts(rows) | {"sets": []})
    for name, infos in sets.items():
        means = {key: _mean_where_defined(infos, key) for key in _AVERAGED}
        set_summary: Row = {"set": name, "count": len(infos)}
        set_summary |= {f"mean_{key}": value for key, value in means.items()}
        overview.summary["sets"].append(set_summary)
        shown = ", ".join(
            f"{COLUMNS[key].title} {value:.2f}"
            for key, value in means.items()
            if value is not None
        )
        size = plural(len(infos), "instance")
        overview.remarks.append(f"{name}: {size}; means: {shown}.")
    return overview


def _mean_where_defined(infos: Sequence[Info], measure: str) -> float | None:
    values = [getattr(info, measure) for info in infos]
    return mean([value for value in values if value is not None])

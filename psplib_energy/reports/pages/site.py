"""A library as static pages that work from disk and need nothing from elsewhere."""

from dataclasses import asdict
from pathlib import Path
from typing import Any
from urllib.parse import quote

from psplib_energy.datasets.library.standings import (
    Rank,
    Standing,
    leaderboards,
    standings,
)
from psplib_energy.datasets.library.store import Store
from psplib_energy.formats.files.output import file_stem, staged
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.formats.solutions import solution_json
from psplib_energy.model import InputError, Instance
from psplib_energy.reports.pages.rendering import chart, page
from psplib_energy.reports.tables.result_overviews import standing_row, standings_sheet
from psplib_energy.reports.tables.table import Column, Table
from psplib_energy.validators.solution import check_solution

_RANKS = (
    Column("rank", "#", "d"),
    *(Column(key, key) for key in ("author", "method", "budget")),
    Column("mean_efficiency", "mean η", ".4f"),
    Column("mean_gap", "gap to best %", ".2f"),
    Column("records", "records held", "d"),
    Column("matched", "best matched", "d"),
    Column("coverage", "coverage %", ".1f"),
)
_HISTORY = (
    Column("date", "date"),
    Column("makespan", "makespan", "d"),
    Column("energy", "energy", "d"),
    Column("efficiency", "η", ".4f"),
    *(Column(key, key) for key in ("author", "method", "budget", "seed", "reference")),
)


def ranking_tables(ranks: list[Rank]) -> list[Table]:
    """The entrants that cover the whole set and, apart from them, the others."""
    tables = []
    for title, complete in (
        ("Complete submissions", True),
        ("Partial submissions", False),
    ):
        own = [rank for rank in ranks if (rank.solved == rank.count) == complete]
        rows = [
            asdict(rank)
            | {
                "rank": place,
                "coverage": 100 * rank.solved / rank.count,
                "budget": rank.budget or None,
            }
            for place, rank in enumerate(own, 1)
        ]
        caption = (
            ""
            if complete
            else "Means cover the submitted instances only, so they are not the set's score."
        )
        if rows:
            tables.append(Table.of_filled(_RANKS, rows, title, caption))
    return tables


def _write(path: Path, text: str) -> None:
    path.write_bytes(text.encode(errors="replace"))


def _write_record(
    stage: Path, instance: Instance, standing: Standing, **values: Any
) -> None:
    assert standing.record is not None
    solution, stem = standing.record.solution, file_stem(standing.instance)
    if check_solution(instance, solution).solution != solution:
        raise InputError(
            f"the record of {instance.name} is invalid",
            "`library verify` lists the problems.",
        )
    history = [
        {key: value or None for key, value in vars(record).items()}
        | {
            "date": record.received[:10],
            "makespan": record.solution.makespan,
            "energy": record.solution.energy,
        }
        for record in reversed(standing.history)
    ]
    values |= {
        "row": standing_row(standing),
        "history": Table.of_filled(_HISTORY, history),
        "download": quote(f"{stem}.json"),
    }
    _write(
        stage / "records" / f"{stem}.html",
        page(
            "record.html",
            title=instance.name,
            chart=chart(instance, solution),
            **values,
        ),
    )
    _write(
        stage / "records" / f"{stem}.json", solution_json.render([(solution, instance)])
    )


def write_site(store: Store, folder: PathLike) -> None:
    catalogue, submissions = store.catalogue, store.submissions()
    state = standings(catalogue.listings, submissions, store.bounds())
    instances = {instance.name: instance for instance in store.instances()}
    shared = {"library": catalogue.name, "root": "../"}
    sections = []
    with staged(folder, last="index.html") as stage:
        for part in ("sets", "records"):
            (stage / part).mkdir()
        for name, ranks in leaderboards(catalogue.listings, submissions).items():
            own = [standing for standing in state if standing.set == name]
            listings = [
                listing for listing in catalogue.listings if listing.set == name
            ]
            sheet, file = standings_sheet(own), f"sets/{file_stem(name)}.html"
            sheet.keys = sheet.keys.replace("lb0", "nc rf rs lb0").removesuffix(
                " budget"
            )
            for row, standing, listing in zip(sheet.rows, own, listings, strict=True):
                row |= {"nc": listing.nc, "rf": listing.rf, "rs": listing.rs}
                if standing.record:
                    row["link"] = quote(
                        f"../records/{file_stem(standing.instance)}.html"
                    )
                    _write_record(
                        stage,
                        instances[standing.instance],
                        standing,
                        set=name,
                        set_link=quote(f"../{file}"),
                        **shared,
                    )
            _write(stage / file, page("set.html", title=name, sheet=sheet, **shared))
            sections.append(
                {
                    "name": name,
                    "link": quote(file),
                    "remarks": sheet.remarks,
                    "boards": ranking_tables(ranks),
                }
            )
        _write(
            stage / "index.html",
            page("index.html", title=catalogue.name, root="", sections=sections),
        )
        for asset in ("style.css", "table.js"):
            _write(stage / asset, page(asset))
        _write(
            stage / ".nojekyll", ""
        )  # GitHub Pages would otherwise drop names that begin with _

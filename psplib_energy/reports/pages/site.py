"""A library as static pages that work from disk and need nothing from elsewhere."""

from pathlib import Path
from urllib.parse import quote

from psplib_energy.datasets.library.ranking import leaderboards
from psplib_energy.datasets.library.standings import (
    Record,
    Standing,
    standings,
)
from psplib_energy.datasets.library.store import Store
from psplib_energy.formats.files.output import file_stem, staged
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.formats.solutions import solution_json
from psplib_energy.formats.stored.library_files import Listing
from psplib_energy.model import InputError, Instance
from psplib_energy.reports.pages.rendering import chart, page, script, stylesheet
from psplib_energy.reports.tables.leaderboards import ranking_tables
from psplib_energy.reports.tables.overview import Overview, Row
from psplib_energy.reports.tables.records import standing_row, standings_overview
from psplib_energy.reports.tables.table import Column, Table
from psplib_energy.validators.solution import check_solution

_SET_COLUMNS = (
    "instance status nc rf rs lb0 e_min makespan energy efficiency efficiency_bound "
    "makespan_bound gap_to_bound author method"
)
_HISTORY_COLUMNS = (
    Column("date", "date"),
    Column("makespan", "makespan", "d"),
    Column("energy", "energy", "d"),
    Column("efficiency", "η", ".4f"),
    *(Column(key, key) for key in ("author", "method", "budget", "seed", "reference")),
)


def write_site(store: Store, folder: PathLike) -> None:
    """Write an index, a page per set, and a page and a download per record."""
    catalogue = store.catalogue
    submissions = store.submissions()
    all_standings = standings(catalogue.listings, submissions, store.bounds())
    instances = {instance.name: instance for instance in store.instances()}
    with staged(folder, last="index.html") as stage:
        (stage / "sets").mkdir()
        (stage / "records").mkdir()
        sections = []
        for name, ranks in leaderboards(catalogue.listings, submissions).items():
            in_set = [standing for standing in all_standings if standing.set == name]
            listings = [entry for entry in catalogue.listings if entry.set == name]
            for standing in in_set:
                if standing.record:
                    instance = instances[standing.instance]
                    _write_record(stage, catalogue.name, instance, standing)
            overview = _set_overview(in_set, listings)
            _write_set(stage, catalogue.name, name, overview)
            section = {
                "name": name,
                "link": quote(_set_page(name)),
                "remarks": overview.remarks,
                "boards": ranking_tables(ranks),
            }
            sections.append(section)
        index = page("index.html", title=catalogue.name, root="", sections=sections)
        _write(stage / "index.html", index)
        _write_assets(stage)


def _set_page(name: str) -> str:
    return f"sets/{file_stem(name)}.html"


def _record_page(name: str) -> str:
    return f"records/{file_stem(name)}.html"


def _set_overview(in_set: list[Standing], listings: list[Listing]) -> Overview:
    """A set's standings, with NC, RF and RS to sort by and a link to each record."""
    overview = standings_overview(in_set)
    overview.keys = _SET_COLUMNS
    for row, standing, listing in zip(overview.rows, in_set, listings, strict=True):
        row |= {"nc": listing.nc, "rf": listing.rf, "rs": listing.rs}
        if standing.record:
            row["link"] = quote(f"../{_record_page(standing.instance)}")
    return overview


def _write_set(stage: Path, library: str, name: str, overview: Overview) -> None:
    html = page("set.html", title=name, library=library, root="../", overview=overview)
    _write(stage / _set_page(name), html)


def _write_record(
    stage: Path, library: str, instance: Instance, standing: Standing
) -> None:
    """A record's page and its download. An invalid record is never published."""
    assert standing.record is not None
    solution = standing.record.solution
    if check_solution(instance, solution).solution != solution:
        raise InputError(
            f"the record of {instance.name} is invalid",
            "`library verify` lists the problems.",
        )
    download = f"{file_stem(standing.instance)}.json"
    history = [_history_row(record) for record in reversed(standing.history)]
    html = page(
        "record.html",
        title=instance.name,
        library=library,
        root="../",
        set=standing.set,
        set_link=quote(f"../{_set_page(standing.set)}"),
        row=standing_row(standing),
        chart=chart(instance, solution),
        history=Table.of_filled(_HISTORY_COLUMNS, history),
        download=quote(download),
    )
    _write(stage / _record_page(standing.instance), html)
    _write(stage / "records" / download, solution_json.render([(solution, instance)]))


def _history_row(record: Record) -> Row:
    # Blank fields become None, so that a column without any entry is left out.
    row = {key: value or None for key, value in vars(record).items()}
    row["date"] = record.received[: len("YYYY-MM-DD")]
    row["makespan"] = record.solution.makespan
    row["energy"] = record.solution.energy
    return row


def _write_assets(stage: Path) -> None:
    _write(stage / "style.css", stylesheet())
    _write(stage / "site.js", script())
    # Without this file, GitHub Pages drops names that begin with an underscore.
    _write(stage / ".nojekyll", "")


def _write(path: Path, text: str) -> None:
    path.write_bytes(text.encode(errors="replace"))

"""Runs or submissions side by side."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

from psplib_energy.datasets.sets import named_sets
from psplib_energy.datasets.sets.levels import Levels, generated_levels
from psplib_energy.formats.files.sources import PathLike
from psplib_energy.model import InputError, Instance
from psplib_energy.model.errors import choose_from, excerpt, notes
from psplib_energy.reports.comparing import FOR_PROGRAMS, TABLES
from psplib_energy.reports.comparing.anytime import allowed_effort
from psplib_energy.reports.comparing.contest import Contest
from psplib_energy.reports.comparing.factors import factor_table, known_levels
from psplib_energy.reports.comparing.gathering import Results
from psplib_energy.reports.comparing.tables import Tables
from psplib_energy.reports.tables.table import Table


def compare(
    *sources: Results,
    instances: Sequence[Instance] | PathLike = (),
    reference: Sequence[str] = (),
    baseline: str | None = None,
    tables: Sequence[str] = FOR_PROGRAMS,
    horizon: float | None = None,
) -> list[Table]:
    """Set runs or submissions side by side, on the instances that all of them cover.

    Parameters
    ----------
    sources
        Results, output folders of `solve`, solution files or libraries.
    instances
        Compare on these only: a list, a path or a set's name. Needed for solution
        files, and to split sets other than the standard ones by NC, RF and RS.
    reference
        Shipped results to add, such as ``"tp-ga:5000"`` or ``"best"``.
    baseline
        The method that the others are tested against. By default it is the first one
        named.
    tables
        Any of ``summary``, ``tests``, ``overview`` (those two in one), ``instances``
        and ``factors``.
    horizon
        The seconds over which the primal integral is taken. By default, the longest
        that any run had.

    Returns
    -------
    list of Table
        Those asked for, without ``tests`` if there is one method, and without
        ``factors`` if the instances' measures are unknown.
    """
    generated: dict[str, Levels] = {}
    if isinstance(instances, str | os.PathLike):
        pool = named_sets.pool(instances)
        generated = generated_levels(pool.manifests)
        loaded = [file.require() for file in pool.read()]
    else:
        loaded = list(instances)
    return tabulate(sources, loaded, generated, reference, baseline, tables, horizon)


def tabulate(
    sources: Sequence[Results],
    instances: Sequence[Instance],
    generated: Mapping[str, Levels],
    reference: Sequence[str],
    baseline: str | None,
    names: Sequence[str],
    horizon: float | None,
) -> list[Table]:
    """`compare` on loaded instances, with the nominal levels of generated ones."""
    names = [names] if isinstance(names, str) else names
    _check_request(names, horizon)
    contest = _with_schedules(Contest.of(sources, instances, reference, baseline))
    runs = [
        run
        for side in contest.sides
        for key in contest.covered
        for run in side.runs.get(key, ())
    ]
    maker = Tables(contest, horizon or allowed_effort(runs, "seconds"))

    def by_factor() -> Table:
        levels = known_levels(contest.covered, sources, instances, generated)
        return factor_table(contest, levels)

    makers = {
        "summary": maker.summary,
        "tests": maker.tests,
        "overview": maker.overview,
        "instances": maker.instances,
        "factors": by_factor,
    }
    made = [makers[name]() for name in names]
    if not any(table.rows for table in made):
        raise InputError(
            "there is nothing to show in these tables",
            "'tests' needs two methods, and 'factors' needs --instances.",
        )
    return [table for table in made if table.rows]


def _check_request(names: Sequence[str], horizon: float | None) -> None:
    for name in names:
        if name not in TABLES:
            raise InputError(
                f"there is no table {excerpt(name)}", choose_from(name, TABLES)
            )
    if horizon is not None and not 0 < horizon < math.inf:
        raise InputError(f"the horizon is {horizon}", "Give seconds above 0.")


def _with_schedules(contest: Contest) -> Contest:
    """The contest without the sides that found nothing, which would empty it."""
    for side in contest.sides:
        if not side.outcomes:
            notes.warning("%s: %s", side.label, "found no schedule, and is left out")
    contest = replace(contest, sides=[side for side in contest.sides if side.outcomes])
    if not contest.covered:
        raise InputError(
            "the results have no instance in common on which all found a schedule",
            "`plot profile` shows them with their failures.",
        )
    return contest

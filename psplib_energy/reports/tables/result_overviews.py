"""The overviews of results, gathered for the command line."""

from psplib_energy.reports.tables.bounds import bound_sheet
from psplib_energy.reports.tables.records import standings_sheet
from psplib_energy.reports.tables.runs import best_runs, solve_sheet
from psplib_energy.reports.tables.scores import score_sheet

__all__ = ["best_runs", "bound_sheet", "score_sheet", "solve_sheet", "standings_sheet"]

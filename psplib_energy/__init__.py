"""Energy-aware project scheduling (MRCPSP-ENERGY): instances, a checker, reference solvers and records.

The names in ``__all__`` are the public API. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from psplib_energy import checkout
from psplib_energy.model.version import VERSION

if TYPE_CHECKING:
    from psplib_energy.api import (
        Bound,
        bound,
        generate,
        read,
        read_solutions,
        score,
        solve,
        validate,
        write,
    )
    from psplib_energy.datasets.library.intake import Verdict
    from psplib_energy.datasets.library.standings import Record, Standing
    from psplib_energy.datasets.records import best
    from psplib_energy.datasets.sets.named_sets import load_set
    from psplib_energy.generator.conversion import convert
    from psplib_energy.generator.measures import Info, info
    from psplib_energy.library import Library
    from psplib_energy.model import (
        EnergyModel,
        InputError,
        Instance,
        Job,
        Mode,
        Solution,
    )
    from psplib_energy.model.result import Result
    from psplib_energy.reports.comparing.comparison import compare
    from psplib_energy.reports.pictures.plotting import plot
    from psplib_energy.reports.reproduce import reproduce
    from psplib_energy.reports.tables.table import Table
    from psplib_energy.solvers.exact.front import FrontPoint, front
    from psplib_energy.solvers.outside.python_solver import Search
    from psplib_energy.validators.instance import Validation
    from psplib_energy.validators.scoring import SetScore
    from psplib_energy.validators.solution import Score

checkout.follow_text_links()

__version__ = VERSION
__all__ = [
    "Bound",
    "EnergyModel",
    "FrontPoint",
    "Info",
    "InputError",
    "Instance",
    "Job",
    "Library",
    "Mode",
    "Record",
    "Result",
    "Score",
    "Search",
    "SetScore",
    "Solution",
    "Standing",
    "Table",
    "Validation",
    "Verdict",
    "best",
    "bound",
    "compare",
    "convert",
    "front",
    "generate",
    "info",
    "load_set",
    "plot",
    "read",
    "read_solutions",
    "reproduce",
    "score",
    "solve",
    "validate",
    "write",
]

# Each name is imported on first use, so that the command line starts quickly and only solving loads numba.
_HOMES = {
    "api": "Bound bound generate read read_solutions score solve validate write",
    "datasets.library.intake": "Verdict",
    "datasets.records": "best",
    "datasets.sets.named_sets": "load_set",
    "datasets.library.standings": "Record Standing",
    "generator.conversion": "convert",
    "generator.measures": "Info info",
    "library": "Library",
    "model": "EnergyModel InputError Instance Job Mode Solution",
    "model.result": "Result",
    "reports.comparing.comparison": "compare",
    "reports.pictures.plotting": "plot",
    "reports.reproduce": "reproduce",
    "reports.tables.table": "Table",
    "solvers.exact.front": "FrontPoint front",
    "solvers.outside.python_solver": "Search",
    "validators.instance": "Validation",
    "validators.scoring": "SetScore",
    "validators.solution": "Score",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"psplib_energy.{module}"), name)
    raise AttributeError(f"module 'psplib_energy' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

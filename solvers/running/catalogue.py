"""The methods by name, with their parameters. Nothing here imports a solver."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from psplib_energy.model import InputError
from psplib_energy.model.errors import choose_from, excerpt


@dataclass(frozen=True)
class Parameter:
    """A setting whose type is that of its default."""

    default: int | float | str
    meaning: str
    low: float = 0
    high: float = 1
    choices: tuple[str, ...] = ()

    def parse(self, name: str, value: Any) -> int | float | str:
        if self.choices:
            if str(value).lower() in self.choices:
                return str(value).lower()
            raise InputError(
                f"{name} is {excerpt(value)}", choose_from(value, self.choices)
            )
        is_whole = isinstance(self.default, int)
        try:
            number = float(value)
            if self.low <= number <= self.high and (
                number.is_integer() or not is_whole
            ):
                return int(number) if is_whole else number
        except (TypeError, ValueError):
            pass
        kind = "whole number" if is_whole else "number"
        raise InputError(
            f"{name} is {excerpt(value)}",
            f"Give a {kind} from {self.low:g} to {self.high:g}.",
        )


@dataclass(frozen=True)
class Method:
    """A solver, and its budget if the user gives none: schedules or seconds, from the number of real jobs."""

    function: str  # module:name, below psplib_energy.solvers
    description: str
    parameters: dict[str, Parameter] = field(default_factory=dict)
    schedules: Callable[[int], int] | None = lambda jobs: 5000
    seconds: Callable[[int], float] | None = None
    needs_ortools: bool = False
    rehearsal: str = ""  # a function that reaches every kernel, if the method's own would not on a toy


def _switch(default: str, meaning: str) -> Parameter:
    return Parameter(default, meaning, choices=("yes", "no"))


_POPULATION = {
    "population": Parameter(0, "individuals; 0 sizes it to the budget", 0, 1_000_000)
}
_SAMPLING = {
    "rule": Parameter("lst", "priority rule of the sampling", choices=("lst", "lft")),
    "epsilon": Parameter(1.0, "regret of the worst job", 1e-6, 1e6),
    "bias": Parameter(1.0, "exponent of the regret", 0, 100),
}
_MODE_MUTATION = {
    "mode_mutation": Parameter(0.9, "chance that a child has one mode changed")
}
_LIST_MUTATION = {
    "list_mutation": Parameter(0.9, "chance that a child has jobs reinserted"),
    "insertions": Parameter(3, "jobs reinserted", 0, 1000),
}
_MODE_SEARCH = _POPULATION | _SAMPLING


def _exact(
    function: str,
    description: str,
    parameters: dict[str, Parameter],
    rehearsal: str = "",
) -> Method:
    return Method(
        function, description, parameters, None, lambda jobs: 60.0, True, rehearsal
    )


METHODS = {
    "memetic": Method(
        "memetic.search:solve",
        "Ours: a steady-state GA that prices each job's time and changes modes while it justifies. "
        "Not counted as schedules: the prices and a critical-path bound per child.",
        _POPULATION,
        lambda jobs: max(200, 10_000_000 // max(jobs, 30)),
    ),
    "exact": _exact(
        "exact.portfolio:solve",
        "Ours: memetic, an LP bound, a search over partial schedules with dominance, then CP-SAT. "
        "Proves optimality or returns its bound. Only the memetic part counts schedules.",
        {
            "states": Parameter(
                3_000_000,
                "partial schedules that one level of the search may hold",
                0,
                1e8,
            )
        },
        "exact.portfolio:rehearse",
    ),
    "sampling": Method(
        "published.sampling:sampling",
        "Regret-based biased random sampling with random modes.",
        _SAMPLING,
    ),
    "fbi": Method(
        "published.sampling:fbi",
        "Sampling with forward-backward improvement of each schedule.",
        _SAMPLING,
    ),
    "basic-ga": Method(
        "published.basic_ga:solve",
        "The GA of the model paper (Morillo-Torres, Barber and Salido 2017).",
        _MODE_SEARCH
        | {
            "mutation": Parameter(
                0.05, "chance that a job is reinserted and changes its mode"
            )
        },
    ),
    "ml-ga": Method(
        "published.mode_search:ml_ga",
        "GA on the mode list only (Morillo, Barber and Salido 2017).",
        _MODE_SEARCH | _MODE_MUTATION,
    ),
    "al-ga": Method(
        "published.mode_search:al_ga",
        "GA on the activity list only (the same paper).",
        _MODE_SEARCH | _LIST_MUTATION,
    ),
    "mix-ga": Method(
        "published.mode_search:mix_ga",
        "GA on both lists at once (the same paper).",
        _MODE_SEARCH | _MODE_MUTATION | _LIST_MUTATION,
    ),
    "tp-ga": Method(
        "published.mode_search:tp_ga",
        "Two-phase GA: first the mode list, then the activity list (the same paper).",
        _MODE_SEARCH
        | _MODE_MUTATION
        | _LIST_MUTATION
        | {"switch": Parameter(2 / 3, "share of the first phase")},
    ),
    "mm-hga": Method(
        "published.mm_hga:solve",
        "The hybrid GA with multi-mode forward-backward improvement (Lova et al. 2009).",
        _POPULATION
        | {
            "fitness": Parameter(
                "lova", "fitness function", choices=("lova", "alcaraz", "hartmann")
            ),
            "crossover": Parameter(0.9, "chance that a pair is crossed"),
            "mutation": Parameter(0.05, "chance that a gene mutates"),
            "replacement": Parameter(
                0.7, "chance that a generation has random replacement"
            ),
            "exchange": Parameter(0.1, "chance that an individual is then replaced"),
            "attempts": Parameter(
                200, "tries for a feasible first mode list", 1, 100_000
            ),
            "massive_mutation": _switch(
                "yes", "redraw the modes of infeasible individuals"
            ),
            "improve": _switch("yes", "apply MM-FBI; 'no' is the paper's simple GA"),
        },
    ),
    "aco": Method(
        "published.aco:solve",
        "The ant colony of da Silva.",
        {
            "ants": Parameter(300, "ants per iteration", 1, 1_000_000),
            "initial": Parameter(20.0, "first pheromone level", 1e-6, 1e9),
            "deposit": Parameter(8.0, "pheromone that the best ant releases", 0, 1e9),
            "dissipation": Parameter(0.1, "share that evaporates per iteration"),
        },
        None,
        lambda jobs: 20.0 * 2 ** min(3, max(0, round(jobs / 30) - 1)),
    ),
    "mip": _exact(
        "published.mip:solve",
        "The linearised MIP of da Silva, on SCIP. Counts no schedules beyond the 1,000 that fix its horizon.",
        {
            "tighten": _switch("yes", "use constraints 15 to 20 in place of 13 and 14"),
            "root_only": _switch("no", "stop after the root node, for its bound"),
        },
    ),
    "bound": Method(
        "exact.bounds:solve",
        "The LP bounds alone, without a schedule.",
        {"tighten": _switch("yes", "add cliques and feasible sets to the plain LP")},
        None,
        lambda jobs: 300.0,
        needs_ortools=True,
    ),
    "cp": _exact(
        "published.cp:solve",
        "A plain CP-SAT model on one core. Counts no schedules.",
        {},
    ),
}

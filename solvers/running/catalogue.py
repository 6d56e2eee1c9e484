"""The methods by name, with their parameters. Nothing here imports a solver."""

from psplib_energy.model.constraints import DEADLINE, NON_RENEWABLES, QUOTAS, RENEWABLES
from psplib_energy.model.objective import OBJECTIVES
from psplib_energy.solvers.running.method import Method, Parameter, Support

# Spelled out, so that a constraint or an objective that the model gains is refused
# until a method declares it.
_MRCPSP_ENERGY = Support(
    constraints=(RENEWABLES, NON_RENEWABLES),
    objectives=("efficiency", "makespan", "weighted"),
)
_OVER_TIME = Support(
    constraints=(*_MRCPSP_ENERGY.constraints, DEADLINE, QUOTAS),
    objectives=(*_MRCPSP_ENERGY.objectives, "energy", "energy-cost"),
)


class _Text(Parameter):
    """A setting that is taken as it stands."""

    def parse(self, name: str, value: object) -> str:
        return str(value)


def _yes_or_no(default: str, meaning: str) -> Parameter:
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


def _memetic_schedules(jobs: int) -> int:
    """Fewer schedules for more jobs, so that a run takes about the same time."""
    return max(200, 10_000_000 // max(jobs, 30))


def _aco_seconds(jobs: int) -> float:
    """20, 40, 80 and 160 seconds for 30, 60, 90 and 120 jobs."""
    doublings = min(3, max(0, round(jobs / 30) - 1))
    return 20.0 * 2**doublings


def _exact(
    function: str,
    description: str,
    supports: Support,
    parameters: dict[str, Parameter],
    rehearsal: str = "",
) -> Method:
    """A method on OR-Tools, whose budget is a minute."""
    return Method(
        function,
        description,
        supports,
        parameters,
        schedules=None,
        seconds=lambda jobs: 60.0,
        needs_ortools=True,
        rehearsal=rehearsal,
    )


METHODS = {
    "memetic": Method(
        "memetic.search:solve",
        "Ours: a steady-state GA that prices each job's time and changes modes while "
        "it justifies; for energy-cost, annealing of modes and starts. "
        "Not counted as schedules: the prices, and for each child a critical-path "
        "bound, the starts copied from its father and its distances to the members.",
        _OVER_TIME,
        _POPULATION,
        schedules=_memetic_schedules,
    ),
    "exact": _exact(
        "exact.portfolio:solve",
        "Ours: memetic, an LP bound, a search over partial schedules with dominance, "
        "the time-indexed bound, then CP-SAT. Proves optimality or returns its bound. "
        "Only the memetic part counts schedules.",
        _OVER_TIME,
        {
            "states": Parameter(
                3_000_000,
                "partial schedules that one level of the search may hold",
                0,
                1e8,
            ),
            "work": Parameter(
                0, "a limit that takes the place of the clock; 0 is none", 0, 10**9
            ),
        },
        rehearsal="exact.portfolio:rehearse",
    ),
    "sampling": Method(
        "published.sampling:sampling",
        "Regret-based biased random sampling with random modes.",
        _OVER_TIME,
        _SAMPLING,
    ),
    "fbi": Method(
        "published.sampling:fbi",
        "Sampling with forward-backward improvement of each schedule.",
        _MRCPSP_ENERGY,
        _SAMPLING,
    ),
    "basic-ga": Method(
        "published.basic_ga:solve",
        "The GA of the model paper (Morillo-Torres, Barber and Salido 2017).",
        _MRCPSP_ENERGY,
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
        _MRCPSP_ENERGY,
        _MODE_SEARCH | _MODE_MUTATION,
    ),
    "al-ga": Method(
        "published.mode_search:al_ga",
        "GA on the activity list only (the same paper).",
        _MRCPSP_ENERGY,
        _MODE_SEARCH | _LIST_MUTATION,
    ),
    "mix-ga": Method(
        "published.mode_search:mix_ga",
        "GA on both lists at once (the same paper).",
        _MRCPSP_ENERGY,
        _MODE_SEARCH | _MODE_MUTATION | _LIST_MUTATION,
    ),
    "tp-ga": Method(
        "published.mode_search:tp_ga",
        "Two-phase GA: first the mode list, then the activity list (the same paper).",
        _MRCPSP_ENERGY,
        _MODE_SEARCH
        | _MODE_MUTATION
        | _LIST_MUTATION
        | {"switch": Parameter(2 / 3, "share of the first phase")},
    ),
    "mm-hga": Method(
        "published.mm_hga:solve",
        "The hybrid GA with multi-mode forward-backward improvement (Lova et al. "
        "2009).",
        _MRCPSP_ENERGY,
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
            "massive_mutation": _yes_or_no(
                "yes", "redraw the modes of infeasible individuals"
            ),
            "improve": _yes_or_no("yes", "apply MM-FBI; 'no' is the paper's simple GA"),
        },
    ),
    "aco": Method(
        "published.aco:solve",
        "The ant colony of da Silva.",
        _MRCPSP_ENERGY,
        {
            "ants": Parameter(300, "ants per iteration", 1, 1_000_000),
            "initial": Parameter(20.0, "first pheromone level", 1e-6, 1e9),
            "deposit": Parameter(8.0, "pheromone that the best ant releases", 0, 1e9),
            "dissipation": Parameter(0.1, "share that evaporates per iteration"),
        },
        schedules=None,
        seconds=_aco_seconds,
    ),
    "mip": _exact(
        "published.mip:solve",
        "The linearised MIP of da Silva, on SCIP. Counts no schedules beyond the "
        "1,000 that fix its horizon.",
        _MRCPSP_ENERGY,
        {
            "tighten": _yes_or_no(
                "yes", "use constraints 15 to 20 in place of 13 and 14"
            ),
            "root_only": _yes_or_no("no", "stop after the root node, for its bound"),
        },
    ),
    "bound": Method(
        "exact.bounds:solve",
        "The LP bounds alone, without a schedule.",
        _MRCPSP_ENERGY,
        {"tighten": _yes_or_no("yes", "add cliques and feasible sets to the plain LP")},
        schedules=None,
        seconds=lambda jobs: 300.0,
        needs_ortools=True,
        finds_schedules=False,
    ),
    "certificate": Method(
        "time_indexed.certifying:solve",
        "The time-indexed LP bound, with a certificate and without a schedule.",
        _OVER_TIME,
        {
            "work": Parameter(0, "limit on the work; 0 is none", 0, 10**9),
            "folder": _Text("", "where to write the certificate"),
        },
        schedules=None,
        seconds=None,
        finds_schedules=False,
        rehearsal="time_indexed.certifying:rehearse",
    ),
    "cp": _exact(
        "published.cp:solve",
        "A plain CP-SAT model on one core. Counts no schedules, but for 1,000 "
        "sampled ones under a quota or tariff.",
        _OVER_TIME,
        {},
    ),
}

# What runs users' own solvers, which have no entry in METHODS. The validator judges
# what they deliver, so they may try anything that it knows.
_ANYTHING = Support((RENEWABLES, NON_RENEWABLES, DEADLINE, QUOTAS), tuple(OBJECTIVES))
FUNCTION = Method(
    "outside.functions.supervision:run_function", "A user's function.", _ANYTHING
)
PROGRAM = Method(
    "outside.programs.referee:run_program",
    "A user's program.",
    _ANYTHING,
    schedules=None,
)

"""Our exact method: a good schedule, the LP bounds, then two complete searches."""

from collections.abc import Sequence

from ortools.sat.python import cp_model

from psplib_energy.solvers.exact import levels
from psplib_energy.solvers.exact.bounds import publish, relax
from psplib_energy.solvers.exact.envelope import Allowance, Envelope
from psplib_energy.solvers.exact.feasible_sets import FeasibleSetLP
from psplib_energy.solvers.kernels.arrays import NO_COST, usable_modes
from psplib_energy.solvers.memetic.search import solve as memetic
from psplib_energy.solvers.parts.cp_model import ScheduleModel, conclude
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.reduction import reduce_modes
from psplib_energy.solvers.parts.run import Run

_WARM_SHARE = 0.3  # of the time limit, at most
_TABLE_LENGTH = 2000  # makespans for which the energy allowance is spelt out
_FIRST_TRY = 0.03  # CP-SAT's share before the search over partial schedules


def warm_start(run: Run) -> None:
    """Find a schedule to beat, with the memetic algorithm."""
    job_count = len(run.instance.jobs)
    schedules = run.schedules or min(100 * job_count**2, 500_000)
    seconds = _WARM_SHARE * run.remaining()
    with run.part(schedules, seconds, population=0) as part:
        memetic(part)
    run.adopt(part)


def _add_allowance(schedule: ScheduleModel, allowance: Allowance) -> None:
    """Admit only the open makespans, each with no more energy than it allows."""
    model = schedule.model
    makespans = allowance.makespans.tolist()
    model.add(schedule.makespan >= makespans[0])
    if len(makespans) > _TABLE_LENGTH:
        return
    domain = cp_model.Domain.from_values(makespans)
    model.add_linear_expression_in_domain(schedule.makespan, domain)
    most_energies = allowance.most_energies.tolist()
    for makespan, energy in zip(makespans, most_energies, strict=True):
        reached = model.new_bool_var("")
        model.add(schedule.makespan < makespan).only_enforce_if(~reached)
        model.add(schedule.energy <= energy).only_enforce_if(reached)


def _cp_sat(
    run: Run, choices: Sequence[Sequence[int]], envelope: Envelope, seconds: float
) -> None:
    """Look for a cheaper schedule, within what the envelope leaves open."""
    if run.solved or not run.remaining():
        return
    allowance = envelope.allowance(NO_COST if run.cost is None else run.cost)
    schedule = ScheduleModel(run, choices, horizon=int(allowance.makespans[-1]))
    _add_allowance(schedule, allowance)
    schedule.add_cuts(envelope.cuts)
    schedule.minimise_cost()
    status, bound, _ = schedule.solve(seconds)
    conclude(run, status, bound)


def _search_partial_schedules(
    run: Run, choices: Sequence[Sequence[int]], envelope: Envelope, lp: FeasibleSetLP
) -> None:
    """Run the level search where it applies, unless CP-SAT settles things at once."""
    max_rows = run.parameters["states"]
    with Engine(run, choices) as engine:
        if not max_rows or not levels.applies(run, engine.project):
            return
        _cp_sat(run, choices, envelope, _FIRST_TRY * run.remaining())
        if not run.solved:
            levels.search(engine, envelope, lp, max_rows)
            publish(run, envelope)


def rehearse(run: Run) -> None:
    """Reach every kernel, which `solve` need not do on an easy instance."""
    choices = usable_modes(run.instance)
    run.offer((1, 1, 1), (0, 0, run.instance.safe_horizon))
    envelope, lp = relax(run, choices)
    with Engine(run, choices) as engine:
        levels.search(engine, envelope, lp or FeasibleSetLP(run, choices), max_rows=100)
    warm_start(run)


def solve(run: Run) -> None:
    """The method `exact`. Each stage is skipped once the run is solved."""
    energy_matters = run.objective.name != "makespan"
    choices = reduce_modes(run.instance, energy_matters)
    if choices is None:
        run.infeasible = True
        return
    warm_start(run)
    if run.solved or not run.remaining():
        return
    envelope, lp = relax(run, choices)
    if lp is not None and not run.solved:
        _search_partial_schedules(run, choices, envelope, lp)
    _cp_sat(run, choices, envelope, run.remaining())

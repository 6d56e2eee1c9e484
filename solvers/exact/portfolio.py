"""Our exact method: a good schedule, the LP bounds, then two complete searches in turn."""

from collections.abc import Sequence

from ortools.sat.python import cp_model

from psplib_energy.solvers.exact import levels
from psplib_energy.solvers.exact.bounds import publish, relax
from psplib_energy.solvers.exact.envelope import Envelope
from psplib_energy.solvers.exact.feasible_sets import FeasibleSetLP
from psplib_energy.solvers.kernels.arrays import usable_modes
from psplib_energy.solvers.memetic.search import solve as memetic
from psplib_energy.solvers.parts.cp_model import ScheduleModel, conclude
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.reduction import reduce_modes
from psplib_energy.solvers.parts.run import Run

_WARM_SHARE = 0.3  # of the time limit, at most
_TABLE_LENGTH = 2000  # makespans for which the energy allowance is spelt out
_FIRST_TRY = 0.03  # CP-SAT's share before the search over partial schedules


def warm_start(run: Run) -> None:
    jobs = len(run.instance.jobs)
    with run.part(
        run.schedules or min(100 * jobs**2, 500_000),
        _WARM_SHARE * run.remaining(),
        population=0,
    ) as part:
        memetic(part)
    run.adopt(part)


def _cp_sat(
    run: Run, choices: Sequence[Sequence[int]], envelope: Envelope, seconds: float
) -> None:
    """Look for a cheaper schedule, within the makespans and energies that the envelope leaves open."""
    if run.solved or not run.remaining():
        return
    makespans, most = envelope.allowance(2**62 if run.cost is None else run.cost)
    schedule = ScheduleModel(run, choices, int(makespans[-1]))
    model = schedule.model
    model.add(schedule.makespan >= int(makespans[0]))
    if len(makespans) <= _TABLE_LENGTH:
        model.add_linear_expression_in_domain(
            schedule.makespan, cp_model.Domain.from_values(makespans.tolist())
        )
        for makespan, energy in zip(makespans.tolist(), most.tolist(), strict=True):
            reached = model.new_bool_var("")
            model.add(schedule.makespan < makespan).only_enforce_if(~reached)
            model.add(schedule.energy <= energy).only_enforce_if(reached)
    schedule.add_cuts(envelope.cuts)
    schedule.minimise_cost()
    status, bound, _ = schedule.solve(seconds)
    conclude(run, status, bound)


def rehearse(run: Run) -> None:
    """Reach every kernel, which `solve` need not do on an easy instance."""
    choices = usable_modes(run.instance)
    run.offer((1, 1, 1), (0, 0, run.instance.horizon))
    envelope, sets = relax(run, choices)
    with Engine(run, choices) as engine:
        levels.search(engine, envelope, sets or FeasibleSetLP(run, choices), 100)
    warm_start(run)


def solve(run: Run) -> None:
    choices = reduce_modes(run.instance, run.objective.name != "makespan")
    if choices is None:
        run.infeasible = True
        return
    warm_start(run)
    if run.solved or not run.remaining():
        return
    envelope, sets = relax(run, choices)
    if sets is not None and not run.solved:
        with Engine(run, choices) as engine:
            if levels.applies(run, engine.project) and run.parameters["states"]:
                _cp_sat(run, choices, envelope, _FIRST_TRY * run.remaining())
                if not run.solved:
                    levels.search(engine, envelope, sets, run.parameters["states"])
                    publish(run, envelope)
    _cp_sat(run, choices, envelope, run.remaining())

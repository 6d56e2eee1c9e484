"""A plan as one page that needs no other file."""

from typing import Any

from psplib_energy.generator.energy import modes_of
from psplib_energy.reports.pages.rendering import page
from psplib_energy.reports.planning import choices
from psplib_energy.reports.planning.answers import answers, caveats, goal
from psplib_energy.reports.planning.curve import Scale, staircase
from psplib_energy.reports.planning.wording import Wording
from psplib_energy.solvers.decision.brief import Brief
from psplib_energy.solvers.decision.outcome import Plan
from psplib_energy.solvers.decision.steps import without_deadline

_EXAMPLE_DURATION = 10
_EXAMPLE_ENERGY = 100


def plan_report(plan: Plan, brief: Brief) -> str:
    """The answers, then the curve and the schedule; or why there is no schedule."""
    words = Wording(plan.instance)
    offered = choices.choices(plan, brief, plan.solution) if plan.solution else []
    earliest = None
    if plan.earliest:
        open_ended = without_deadline(plan.instance)
        earliest = choices.chart(open_ended, plan.earliest, brief, until=0)
    return page(
        "plan.html",
        title=plan.instance.name,
        root=None,
        plan=plan,
        goal=goal(plan),
        answers=answers(plan),
        caveats=caveats(plan, brief),
        choices=offered,
        curve=_curve(plan, offered, words) if offered and plan.instance.e_max else None,
        earliest=earliest,
        period=plan.instance.period_name,
        model=_model_example(brief, words),
    )


def _curve(plan: Plan, offered: list[choices.Choice], words: Wording) -> dict[str, Any]:
    instance, baseline = plan.instance, plan.baseline
    points = [(choice.makespan, choice.expense) for choice in offered]
    standard = None
    if baseline:
        height = baseline.energy_cost if instance.tariff else words.energy_of(baseline)
        standard = None if height is None else (baseline.makespan, height)
    marks = [*points, standard] if standard else points
    x = Scale.around([makespan for makespan, _ in marks], least_step=1)
    y = Scale.around([expense for _, expense in marks])
    deadline = instance.deadline
    measure, unit = "Energy", instance.energy_unit.name
    if instance.tariff:
        measure, unit = "Energy cost", instance.cost_unit
    return {
        "x": x,
        "y": y,
        "path": staircase(points, x, y),
        "standard": standard,
        "deadline": deadline if deadline is not None and deadline < x.high else None,
        "measure": f"{measure} in {unit}" if unit else measure,
    }


def _model_example(brief: Brief, words: Wording) -> list[str]:
    """What the model makes of a task with round figures, a line for each mode."""
    if not brief.modelled:
        return []
    modes = modes_of(brief.levels, _EXAMPLE_DURATION, _EXAMPLE_ENERGY)
    return [
        f"{words.time(duration)} for {words.energy(energy)}"
        for duration, energy in [(_EXAMPLE_DURATION, _EXAMPLE_ENERGY), *modes]
    ]

"""The LP solver that both relaxations use."""

import math
from collections.abc import Sequence

from ortools.linear_solver import pywraplp

from psplib_energy.solvers.parts.run import Run

OPTIMAL = pywraplp.Solver.OPTIMAL
INFEASIBLE = pywraplp.Solver.INFEASIBLE

Terms = Sequence[tuple[pywraplp.Variable, float]]  # variables with their coefficients


def new_solver(run: Run) -> pywraplp.Solver:
    """An LP solver that restarts from its last basis and heeds a stop request."""
    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetSolverSpecificParametersAsString(
        "use_preprocessing:false use_dual_simplex:true"
    )
    run.stop.on_request(solver.InterruptSolve)
    return solver


def non_negative(solver: pywraplp.Solver) -> pywraplp.Variable:
    """A new variable with no upper limit."""
    return solver.NumVar(0, math.inf, "")


def add_at_most(
    solver: pywraplp.Solver, terms: Terms, limit: float
) -> pywraplp.Constraint:
    """Add the row ``terms ≤ limit``."""
    return _fill(solver.Constraint(-math.inf, limit), terms)


def add_equal(
    solver: pywraplp.Solver, terms: Terms, value: float
) -> pywraplp.Constraint:
    """Add the row ``terms = value``."""
    return _fill(solver.Constraint(value, value), terms)


def _fill(row: pywraplp.Constraint, terms: Terms) -> pywraplp.Constraint:
    for variable, coefficient in terms:
        row.SetCoefficient(variable, coefficient)
    return row

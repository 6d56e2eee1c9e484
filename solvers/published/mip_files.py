"""A minimising MIP as CPLEX LP or free MPS text, with every digit. OR-Tools' own writers keep only six.

Each row is an equation or has one finite side, and each variable has a finite lower bound.
"""

import math
import textwrap
from collections.abc import Iterable

from ortools.linear_solver.linear_solver_pb2 import (
    MPConstraintProto,
    MPModelProto,
    MPVariableProto,
)

_LINE_WIDTH = 100  # some readers cut off long lines
_MPS_SENSES = {"=": "E", "<=": "L", ">=": "G"}


def _number(value: float) -> str:
    return str(int(value)) if value.is_integer() else repr(value)


def _relation(row: MPConstraintProto) -> tuple[str, float]:
    if row.lower_bound == row.upper_bound:
        return "=", row.upper_bound
    return (
        ("<=", row.upper_bound)
        if math.isfinite(row.upper_bound)
        else (">=", row.lower_bound)
    )


def _is_binary(variable: MPVariableProto) -> bool:
    return variable.is_integer and (variable.lower_bound, variable.upper_bound) == (
        0,
        1,
    )


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(
        text,
        _LINE_WIDTH,
        initial_indent=" ",
        subsequent_indent="  ",
        break_on_hyphens=False,
    )


def lp_text(model: MPModelProto) -> str:
    """The model in CPLEX's LP format."""
    variables = list(model.variable)

    def total(terms: Iterable[tuple[int, float]]) -> str:
        written = [
            f"{'+' if coefficient > 0 else ''}{_number(coefficient)} {variables[index].name}"
            for index, coefficient in terms
            if coefficient
        ]
        return " ".join(written) or f"0 {variables[0].name}"

    costs = enumerate(variable.objective_coefficient for variable in variables)
    lines = ["Minimize", *_wrapped(f"cost: {total(costs)}"), "Subject to"]
    for number, row in enumerate(model.constraint, 1):
        sense, limit = _relation(row)
        terms = zip(row.var_index, row.coefficient, strict=True)
        lines += _wrapped(f"c{number}: {total(terms)}")
        lines[-1] += f" {sense} {_number(limit)}"
    lines.append("Bounds")
    others = [variable for variable in variables if not _is_binary(variable)]
    for variable in others:
        if math.isfinite(variable.upper_bound):
            lines.append(
                f" {_number(variable.lower_bound)} <= {variable.name} <= {_number(variable.upper_bound)}"
            )
        else:
            lines.append(f" {variable.name} >= {_number(variable.lower_bound)}")
    lines += [
        "Binaries",
        *(f" {variable.name}" for variable in variables if _is_binary(variable)),
    ]
    lines += [
        "Generals",
        *(f" {variable.name}" for variable in others if variable.is_integer),
    ]
    return "\n".join([*lines, "End", ""])


def mps_text(model: MPModelProto) -> str:
    """The model in free MPS format."""
    columns = [
        [("cost", variable.objective_coefficient)] for variable in model.variable
    ]
    rows, limits = [" N cost"], []
    for number, row in enumerate(model.constraint, 1):
        sense, limit = _relation(row)
        rows.append(f" {_MPS_SENSES[sense]} c{number}")
        if limit:
            limits.append(f" RHS c{number} {_number(limit)}")
        for index, coefficient in zip(row.var_index, row.coefficient, strict=True):
            columns[index].append((f"c{number}", coefficient))

    integer: list[str] = []
    continuous: list[str] = []
    bounds = []
    for variable, column in zip(model.variable, columns, strict=True):
        entries = [entry for entry in column if entry[1]] or column[
            :1
        ]  # a column exists only through an entry
        section = integer if variable.is_integer else continuous
        section += [
            f" {variable.name} {name} {_number(coefficient)}"
            for name, coefficient in entries
        ]
        if variable.lower_bound:
            bounds.append(f" LO BOUND {variable.name} {_number(variable.lower_bound)}")
        if math.isfinite(variable.upper_bound):
            bounds.append(f" UP BOUND {variable.name} {_number(variable.upper_bound)}")
    lines = ["NAME schedule FREE", "ROWS", *rows]
    lines += [
        "COLUMNS",
        " FIRST 'MARKER' 'INTORG'",
        *integer,
        " LAST 'MARKER' 'INTEND'",
        *continuous,
    ]
    lines += ["RHS", *limits, "BOUNDS", *bounds, "ENDATA", ""]
    return "\n".join(lines)

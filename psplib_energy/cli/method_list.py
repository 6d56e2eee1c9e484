"""What ``solve --list`` prints."""

import textwrap
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from psplib_energy.solvers.running.method import Method, Parameter


def list_methods(context: click.Context, option: click.Parameter, wanted: bool) -> None:
    """Describe each method that finds schedules, and end the command."""
    if not wanted:
        return
    from psplib_energy.solvers.running.catalogue import METHODS

    for name, method in METHODS.items():
        if method.finds_schedules:
            click.echo(_describe_method(name, method))
            for key, parameter in method.parameters.items():
                click.echo(_describe_parameter(key, parameter))
    context.exit()


def _describe_method(name: str, method: "Method") -> str:
    text = method.description
    if method.needs_ortools:
        text += " Needs the 'exact' extra."
    return textwrap.fill(
        text, 100, initial_indent=f"{name:<10}", subsequent_indent=" " * 10
    )


def _describe_parameter(name: str, parameter: "Parameter") -> str:
    default = parameter.default
    setting = (
        f"{name}={default}" if isinstance(default, str) else f"{name}={default:.4g}"
    )
    line = f"{'':12}{setting:<22}{parameter.meaning}"
    if parameter.choices:
        line += f" ({', '.join(parameter.choices)})"
    return line

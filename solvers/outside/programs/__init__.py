"""Executable programs as solvers.

`program` describes one. `referee` hands an order to `keeper`, a process that runs the
program and has `output` stamp its lines. The referee then validates them.
"""

__all__: list[str] = []

"""Solvers that users bring: executable programs, and Python functions of a `Search`."""

__all__: list[str] = []

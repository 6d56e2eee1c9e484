"""Solvers that users bring."""

__all__: list[str] = []

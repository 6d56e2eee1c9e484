"""Compiled building blocks that all heuristics share."""

__all__: list[str] = []

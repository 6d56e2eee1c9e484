"""Proven bounds, our exact method and the makespan-energy front.

``docs/bounds.md`` explains them.
"""

__all__: list[str] = []

"""The published methods, as published.

``docs/published-methods.md`` states what the papers leave open.
"""

__all__: list[str] = []

"""Our heuristic. ``docs/memetic.md`` explains the design."""

__all__: list[str] = []

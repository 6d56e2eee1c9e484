"""Methods side by side, with the statistics of their differences."""

__all__: list[str] = []

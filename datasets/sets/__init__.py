"""The named sets: fetching them, building them and keeping them in the cache."""

__all__: list[str] = []

"""HTML: reports and the site of a library."""

__all__: list[str] = []

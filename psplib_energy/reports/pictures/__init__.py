"""Pictures, as SVG for pages and as files."""

__all__: list[str] = []

"""The energy model, the draw, conversion, and new projects."""

__all__: list[str] = []

"""Reading and writing files: one module per format, one place that decodes bytes."""

__all__: list[str] = []

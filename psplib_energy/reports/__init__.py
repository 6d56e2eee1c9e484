"""Tables, pictures and pages. They return text or write files, and never print."""

__all__: list[str] = []

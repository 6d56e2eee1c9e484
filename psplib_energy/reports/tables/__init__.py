"""Tables, and the overview that each command prints."""

__all__: list[str] = []

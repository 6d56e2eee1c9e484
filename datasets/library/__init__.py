"""A library: its folder, its verdicts and the standings that follow from its files."""

__all__: list[str] = []

"""What methods are built from."""

__all__: list[str] = []

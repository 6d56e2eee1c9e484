"""The named sets, libraries, and the records that ship with the package."""

__all__: list[str] = []

"""Download and cache of PSPLIB, the standard sets, libraries, and the shipped records."""

__all__: list[str] = []

"""Kernels, the published methods, ours, bounds and campaigns.

Importing this package does not import numba.
"""

__all__: list[str] = []

"""Moved to `psplib_energy.api.library`."""

from psplib_energy.api.library import adopt_runs

__all__ = ["adopt_runs"]

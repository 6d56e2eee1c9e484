"""Prices and carbon intensities over time, as their publishers write them."""

from psplib_energy.formats.prices.price_file import read_tariff

__all__ = ["read_tariff"]

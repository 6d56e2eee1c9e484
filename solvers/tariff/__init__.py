"""Cheap start times under a tariff. ``docs/tariff-search.md`` explains the design."""

__all__: list[str] = []

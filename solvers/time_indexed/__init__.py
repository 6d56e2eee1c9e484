"""The time-indexed bound and its certificates, as ``docs/bounds.md`` explains them."""

__all__: list[str] = []

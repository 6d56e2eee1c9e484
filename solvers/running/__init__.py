"""Running a method, in one direction: plan, run, check, record."""

__all__: list[str] = []

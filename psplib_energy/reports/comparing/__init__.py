"""Methods side by side, with the statistics of their differences."""

__all__: list[str] = []

TABLES = ("summary", "tests", "overview", "instances", "factors")
# The default tables: narrow ones for people, and one row per method for programs.
FOR_PEOPLE = ("summary", "tests", "factors")
FOR_PROGRAMS = ("overview", "factors")

"""A plan in the planner's own words and units, for the terminal and the report."""

"""A planner's table of tasks, read as a project."""

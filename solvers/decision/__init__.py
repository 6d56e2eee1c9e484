"""From one project to a decision: a schedule, its baseline, its bound and its curve."""

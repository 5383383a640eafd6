"""The exact planner, for small markets."""

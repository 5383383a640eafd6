"""The team planner, for small budgets."""

"""The exact planner, which solves a small market as integer programs for HiGHS. Read `solve` first."""

"""Saved runs: their records, their states, and what can be done with one."""

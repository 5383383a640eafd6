"""Stores runs, reads them back, and takes them from state to state. See docs/runs.md."""

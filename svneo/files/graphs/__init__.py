"""Graphs from tables and from graph formats. A new format is a module here, and a case in `reader`."""

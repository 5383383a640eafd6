"""Reaches a server, and runs the queries in `cypher/` under a schema's names."""

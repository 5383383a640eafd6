"""Reaching a server, and running the queries in `cypher/` under a schema's names."""

"""Searches a graph that is in Neo4j, in one of several ways. A new engine is a module here, and a case in `choice`."""

"""The ways to search a graph that is in Neo4j. A new engine is a module here, and a case in `choice`."""

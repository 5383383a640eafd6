"""This package holds everything that talks to Neo4j."""

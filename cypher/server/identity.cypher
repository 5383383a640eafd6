// Returns the server's version and edition, and the name of the database that this session reached.
CALL dbms.components() YIELD name AS component, versions, edition
WHERE component = 'Neo4j Kernel'
CALL db.info() YIELD name AS database
RETURN versions[0] AS version, edition, database

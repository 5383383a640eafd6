// Frees a projection, if this member has it.
CALL gds.graph.drop($graph, false) YIELD graphName
RETURN graphName AS name

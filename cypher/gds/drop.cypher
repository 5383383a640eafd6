// Frees a projection, if this cluster member has the projection.
CALL gds.graph.drop($graph, false) YIELD graphName
RETURN graphName AS name

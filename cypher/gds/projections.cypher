// Lists the projections that svneo has made on this cluster member, and that the database user may see.
CALL gds.graph.list() YIELD graphName
WHERE graphName STARTS WITH 'svneo-'
RETURN graphName AS name
ORDER BY name

// The projections that svneo has made on this member, and that this user may see.
CALL gds.graph.list() YIELD graphName
WHERE graphName STARTS WITH 'svneo-'
RETURN graphName AS name
ORDER BY name

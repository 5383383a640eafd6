// Returns the id under which the projection knows each user. These ids hold only while the projection lives.
CALL gds.degree.stream($graph) YIELD nodeId
WITH nodeId, gds.util.asNode(nodeId).{{key}} AS key
WHERE key IS NOT NULL
RETURN collect(nodeId) AS nodes, collect(key) AS keys

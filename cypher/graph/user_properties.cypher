// Returns the property names of some users, to suggest when the key is wrong.
MATCH (u:{{label}})
WITH u LIMIT 1000
UNWIND keys(u) AS name
WITH DISTINCT name ORDER BY name
RETURN collect(name) AS names

// Returns the property names of some users or follows, to suggest when a condition names an unknown property.
MATCH {{pattern}}
WITH it LIMIT 10000
UNWIND keys(it) AS name
WITH DISTINCT name ORDER BY name
RETURN collect(name) AS names

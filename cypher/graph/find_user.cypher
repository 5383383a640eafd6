// Finds one user by key. The query's plan shows whether an index serves the key.
MATCH (u:{{label}} { {{key}}: $key })
RETURN u.{{key}} AS key

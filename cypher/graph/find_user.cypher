// One user by key. Its plan shows whether an index serves the key.
MATCH (u:{{label}} { {{key}}: $key })
RETURN u.{{key}} AS key

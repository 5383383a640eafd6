// The server keeps this count, so it costs no scan.
MATCH (user:{{label}})
RETURN count(user) AS users

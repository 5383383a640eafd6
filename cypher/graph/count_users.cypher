// Counts the nodes with the users' label. The server keeps this count, so it costs no scan.
MATCH (user:{{label}})
RETURN count(user) AS users
